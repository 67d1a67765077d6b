#!/bin/sh
# Installs or upgrades trackerd as a service on Raspberry Pi OS, or removes it.
# The config, the secrets and the logs are always kept.
set -eu
umask 022

SOURCE=$(cd "$(dirname "$0")" && pwd)
HOME_DIR=/opt/trackerd
CONFIG=/etc/trackerd/config.yaml
UNIT=/etc/systemd/system/trackerd.service
BRIDGE_UNIT=/etc/systemd/system/trackerd-bridge.service
SECRETS=/etc/trackerd/secrets
LOGIN_LINE=/etc/update-motd.d/60-trackerd
COMMAND=/usr/local/bin/trackerd
COMPLETION=/usr/local/share/bash-completion/completions/trackerd
MODULES=/etc/modules-load.d/trackerd.conf
WATCHDOG=/etc/systemd/system.conf.d/60-trackerd.conf

fail() {
    echo "install.sh: $*" >&2
    exit 1
}

# There is no systemd to talk to while an image is being built.
systemd() {
    [ -d /run/systemd/system ] && systemctl "$@"
}

is_model() {
    grep -qs "$1" /proc/device-tree/model
}

uninstall() {
    # The bridge goes first, or it would tell the owner that the daemon is gone.
    systemd disable --now trackerd-bridge 2>/dev/null || true
    systemd disable --now trackerd 2>/dev/null || true
    rm -rf "$HOME_DIR/venv" "$HOME_DIR"/venv.* "$HOME_DIR/docs"
    rmdir "$HOME_DIR" 2>/dev/null || true
    rm -f "$UNIT" "$BRIDGE_UNIT" "$LOGIN_LINE" "$COMMAND" "$COMPLETION" "$MODULES" "$WATCHDOG"
    systemd daemon-reload || true
    echo "trackerd is removed. The array stays where it is, and nothing will stow it."
    echo "The folders /etc/trackerd, /var/lib/trackerd and /var/lib/trackerd-bridge are kept, and" \
        "so are the users trackerd and trackerd-bridge."
}

apt_install() {
    [ $# != 0 ] || return 0
    { apt-get update && apt-get install -y --no-install-recommends "$@"; } ||
        fail "apt could not install $*. Check the network."
}

install_packages() {
    python3 -c 'import sys; exit(sys.version_info < (3, 11))' ||
        fail "trackerd needs Python 3.11 or later. Use Raspberry Pi OS bookworm or trixie."
    set --
    python3 -c 'import ensurepip' 2>/dev/null || set -- python3-venv
    # PyPI has no ARM wheel of lgpio for every Python, so it comes from the system.
    if is_model "Raspberry Pi"; then
        python3 -c 'import importlib.util as u; exit(not u.find_spec("lgpio"))' 2>/dev/null ||
            set -- "$@" python3-lgpio
    fi
    apt_install "$@"
}

# Only the libraries in COMPILE are built here. Any other could take hours on a Pi, and then fail.
pip_install() {
    "$VENV/bin/pip" install --quiet --disable-pip-version-check \
        --only-binary :all: ${COMPILE:+--no-binary "$COMPILE"} "$@"
}

is_ready_built() {
    pip_install --dry-run --no-deps "$@" >/dev/null 2>&1
}

debian_version() {
    LC_ALL=C apt-cache policy "$1" | sed -n 's/^ *Candidate: \([0-9]\)/\1/p'
}

debian_has() {
    [ -n "$(debian_version python3-yaml)" ] || apt-get update # a fresh image has no lists
    dpkg --compare-versions "$(debian_version "$1")" ge "$2"
}

# PyPI has no wheels of these for some 32-bit Pis. Debian's are taken where they are new enough.
supply_missing_wheels() {
    is_ready_built --ignore-installed hatchling ||
        fail "pip cannot download packages. Nothing was changed. Check the network and the date."
    set --
    to_compile=
    while read -r name version package package_version <&3; do
        if is_ready_built "$name>=$version"; then
            continue
        elif debian_has "$package" "$package_version"; then
            set -- "$@" "$package"
        elif [ "$name" = pydantic-core ]; then
            fail "the library pydantic-core is not available for this Pi on this system, and" \
                "Debian's Rust is too old to build it. Nothing was changed." \
                "Use Raspberry Pi OS trixie, which has the library."
        else
            to_compile="$to_compile,$name"
        fi
    done 3<<END
pydantic-core 2.27 python3-pydantic 2.10
PyYAML 6 python3-yaml 6
sysv_ipc 1.1 python3-sysv-ipc 1.1
gpiod 2.2 python3-libgpiod 2.2
END
    COMPILE=${to_compile#,}
    if [ -n "$COMPILE" ]; then
        echo "These libraries have no ready-made package for this Pi, and will be compiled: $COMPILE."
        for package in gcc libc6-dev python3-dev; do
            dpkg-query -W -f '${Status}' $package 2>/dev/null | grep -q 'ok installed' ||
                set -- "$@" $package
        done
    fi
    apt_install "$@"
}

# A new venv is built beside the old one, so a failed upgrade leaves the service as it was.
build_venv() {
    mkdir -p "$HOME_DIR"
    if ls -d "$HOME_DIR"/venv/lib/*/site-packages/pvlib >/dev/null 2>&1; then
        EXTRA='[analysis]'
    fi
    VENV=$(mktemp -d "$HOME_DIR/venv.XXXXXX")
    trap 'rm -rf "$VENV"' EXIT
    chmod 755 "$VENV"
    echo "Installing into $HOME_DIR. On a Pi Zero this takes some minutes."
    python3 -m venv --system-site-packages "$VENV"
    if ! pip_install "$SOURCE$EXTRA" 2>/dev/null; then
        supply_missing_wheels
        pip_install "$SOURCE$EXTRA" || fail "pip failed, and trackerd was not changed." \
            ${EXTRA:+"The analysis extra needs a 64-bit system, or another computer."}
    fi
    if [ -e "$CONFIG" ] && systemd is-active --quiet trackerd; then
        "$VENV/bin/trackerd" check --config "$CONFIG" >/dev/null ||
            fail "the new version cannot start with $CONFIG, so nothing was changed." \
                "Correct the errors above, and run the installer again."
    fi
    trap - EXIT
}

add_users() {
    for group in gpio i2c trackerd trackerd-bridge; do
        getent group "$group" >/dev/null || groupadd --system "$group"
    done
    for user in trackerd trackerd-bridge; do
        getent passwd $user >/dev/null ||
            useradd --system --gid $user --home-dir /var/lib/$user --shell /usr/sbin/nologin $user
    done
    usermod --append --groups gpio,i2c trackerd
    if [ "${SUDO_USER:-root}" != root ]; then
        usermod --append --groups trackerd "$SUDO_USER"
    fi
}

# A frozen kernel leaves a motor on, and only the hardware watchdog can end that. The file's name
# sorts after Pi OS's own 40-rpi-enable-watchdog.conf. An existing file may hold the owner's edit.
enable_watchdog() {
    if ! is_model "Raspberry Pi" || [ -e "$WATCHDOG" ]; then
        return
    fi
    timeout_s=15
    # On the slowest boards, systemd can be busy for 15 s with nothing wrong.
    if is_model "Pi Zero" || [ "$(nproc --all)" = 1 ]; then
        timeout_s=60
    fi
    mkdir -p "$(dirname "$WATCHDOG")"
    cat >"$WATCHDOG" <<END
# Written by trackerd's installer. The Pi restarts if it is frozen for this many seconds.
[Manager]
RuntimeWatchdogSec=$timeout_s
END
    echo "The hardware watchdog now restarts the Pi if it is frozen for $timeout_s s. See $WATCHDOG."
}

install_files() {
    ln -sfn "$VENV" "$HOME_DIR/venv"
    mkdir -p "$(dirname "$COMMAND")" "$(dirname "$COMPLETION")" "$(dirname "$MODULES")"
    ln -sfn "$HOME_DIR/venv/bin/trackerd" "$COMMAND"
    "$COMMAND" completion bash >"$COMPLETION"
    echo i2c-dev >"$MODULES"
    if [ "$SOURCE" != "$HOME_DIR" ]; then
        rm -rf "$HOME_DIR/docs"
        cp -r "$SOURCE/docs" "$HOME_DIR/docs"
    fi
    install -D -m 644 "$SOURCE/systemd/trackerd.service" "$UNIT"
    install -D -m 644 "$SOURCE/systemd/trackerd-bridge.service" "$BRIDGE_UNIT"
    install -D -m 755 "$SOURCE/systemd/login-line.sh" "$LOGIN_LINE"
    [ -e "$CONFIG" ] || install -D -m 644 "$SOURCE/config/placeholder.yaml" "$CONFIG"
    # The folder keeps others out, whatever mode an editor gives a file in it.
    install -d -m 2750 -g trackerd-bridge "$SECRETS"
    systemd daemon-reload || true
}

EXTRA=
COMPILE=
case "${1:-}" in
"" | --uninstall) ;;
--analysis) EXTRA='[analysis]' ;;
*)
    echo "usage: sudo ./install.sh [--analysis | --uninstall]" >&2
    exit 2
    ;;
esac
[ "$(id -u)" = 0 ] || fail "the installer needs root. Run it with sudo."
if [ "${1:-}" = --uninstall ]; then
    uninstall
    exit
fi

install_packages
build_venv
add_users
enable_watchdog
install_files
if systemd is-active --quiet trackerd; then
    systemctl restart trackerd
    next="The service has been restarted. See \`trackerd status\`."
else
    next="The service is not started. Next, run \`sudo trackerd init\`. See docs/commissioning.md."
fi
if systemd is-active --quiet trackerd-bridge && ! systemctl restart trackerd-bridge; then
    next="$next The bridge did not restart: see \`systemctl status trackerd-bridge\`."
fi
find "$HOME_DIR" -maxdepth 1 -name 'venv.*' ! -path "$VENV" -exec rm -rf {} +

echo "Installed $("$COMMAND" --version). Your config needs these lines in /boot/firmware/config.txt:"
"$COMMAND" doctor --boot-lines --config "$CONFIG" | sed 's/^/    /'
echo "$next"
