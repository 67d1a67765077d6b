#!/bin/bash
# usage: run.sh [--again] [PYTEST_ARGUMENT...]
# Builds a card from the working tree, and runs the checks on an emulated Pi.
# --again keeps the last run's installed card, and only copies trackerd/ and the units on to it.
set -euo pipefail
cd "$(dirname "$0")/../.."
export PI_DIRECTORY=${PI_DIRECTORY:-$PWD/.venv/pi}

missing=()
for package in qemu-system-arm device-tree-compiler e2fsprogs cpio kmod xz-utils make git \
    gcc-aarch64-linux-gnu debian-archive-keyring; do
    dpkg-query -Wf '${Status}' "$package" 2>/dev/null | grep -q "ok installed" ||
        missing+=("$package")
done
if [ ${#missing[@]} != 0 ]; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
fi

if [ "${1:-}" = --again ]; then
    shift
    set -- --again "$@"
else
    echo "Building the card in $PI_DIRECTORY."
    tests/pi/card.sh "$PI_DIRECTORY"
fi
PYTHONPATH=tests exec .venv/bin/python -m pytest tests/pi --noconftest -p pi.fixtures \
    -o 'python_files=check_*.py' -v --tb=short --durations=5 "$@"
