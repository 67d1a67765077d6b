#!/bin/bash
# Runs the real Home Assistant against a simulated tracker. It needs Mosquitto, iproute2, and either
# Python 3.13.2 or later as python3.13, with a compiler, or root and debootstrap, with which it
# makes a Debian trixie. What it installs is kept in $HOME_ASSISTANT_CACHE.
set -euo pipefail
cd "$(dirname "$0")/../../.."
release=2026.2.3 # the last for Python 3.13
cache=${HOME_ASSISTANT_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/trackerd/home-assistant}
mkdir -p "$cache"

if python3.13 -c 'import sys; exit(sys.version_info < (3, 13, 2))' 2>/dev/null; then
    inside=()
    venv=$cache/venv
elif [ "$(id -u)" = 0 ] && command -v debootstrap >/dev/null; then
    inside=(chroot "$cache/root")
    venv=/venv
    if [ ! -e "$cache/root/made" ]; then
        # shellcheck disable=SC2016
        mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
        debootstrap --variant=minbase --include=python3-venv,python3-dev,g++,ca-certificates,tzdata \
            trixie "$cache/root" ${mirror:+"$mirror"} >"$cache/debootstrap.log"
        cp --parents /etc/hosts /etc/ssl/certs/ca-certificates.crt "$cache/root"
        touch "$cache/root/made"
    fi
else
    echo "This needs python3.13 at 3.13.2 or later, or else root and debootstrap." >&2
    exit 1
fi
"${inside[@]}" python3.13 -m venv "$venv"
"${inside[@]}" env -u PIP_FIND_LINKS "$venv/bin/pip" install --quiet --disable-pip-version-check \
    "homeassistant==$release" paho-mqtt==2.1.0 aiohasupervisor==0.3.3

# In a network of its own, with only loopback, Home Assistant can reach no other host.
export HOME_ASSISTANT_PYTHON
HOME_ASSISTANT_PYTHON=$(printf '%q ' "${inside[@]}" "$venv/bin/python")
apart=(unshare --net)
[ "$(id -u)" = 0 ] || apart+=(--map-root-user)
exec "${apart[@]}" sh -c 'ip link set lo up && exec "$@"' - \
    .venv/bin/pytest -v tests/bridge/home_assistant/checks.py
