#!/bin/bash
# Runs inside the scratch root, under its systemd: the install, then the life of the service.
set -eEuo pipefail
trap 'echo "FAILED at line $LINENO: $BASH_COMMAND"; journalctl -u trackerd -n 40 --no-pager' ERR
export PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin PIP_NO_INDEX=1 PIP_FIND_LINKS=/wheels
config=/etc/trackerd/config.yaml
state=/var/lib/trackerd

eventually() {
    for _ in $(seq 400); do
        "$@" && return
        sleep 0.1
    done
    return 1
}
levels_are() {
    test "$(awk '{at[$1] = $2} END {print at[23] at[5]}' $state/pins)" = "$1"
}
running() { levels_are 10; } # the tilt motor's switch, and the pump's active-low relay
all_off() { levels_are 01; }
property() { systemctl show trackerd --value -p "$1"; }
fails() { ! "$@"; }

echo "ok: booted"
useradd owner
SUDO_USER=owner /source/install.sh >/install.log
grep -q strict_gpiod /install.log
fails systemctl is-active --quiet trackerd
test "$(trackerd outputs-off)" = "This config has no outputs."
echo "ok: install"

cp /source/tests/service/config.yaml $config
install -d -o trackerd -g trackerd $state
cp $config $state/world.yaml
mkdir -p /etc/systemd/system/trackerd.service.d
cat >/etc/systemd/system/trackerd.service.d/standin.conf <<END
[Service]
Environment=PYTHONPATH=/source/tests/standin STANDIN=$state
END
systemctl daemon-reload
systemd-analyze security --threshold=20 trackerd | tail -n 1
systemctl start trackerd
eventually running
test "$(ps -o user= -p "$(property MainPID)")" = trackerd
property StatusText | grep -q "OK: following the sun"
runuser -u owner trackerd status >/dev/null
runuser -u owner trackerd log >/dev/null
fails runuser -u nobody trackerd stop 2>/dev/null
echo "ok: start"

pid=$(property MainPID)
sed -i 's/max_daily_l: 200/max_daily_l: 77/' $config
systemctl reload trackerd
sed -i 's/max_daily_l: 77/max_daily_l: lots/' $config
fails systemctl reload trackerd 2>/dev/null
[[ $(trackerd status) == *"of 77 L"* ]]
test "$(property MainPID)" = "$pid"
echo "ok: reload"

# The config is still broken, so the restart that follows gives up with status 78.
eventually running
kill -KILL "$pid"
eventually all_off
eventually systemctl is-failed --quiet trackerd
test "$(property ExecMainStatus)" = 78
all_off
echo "ok: SIGKILL"

sed -i 's/max_daily_l: lots/max_daily_l: 77/' $config
systemctl start trackerd
eventually running
kill -STOP "$(property MainPID)"
eventually all_off
[[ $(journalctl -u trackerd) == *"Watchdog timeout"* ]]
eventually running
echo "ok: hang"

SUDO_USER=owner /source/install.sh >/dev/null
[[ $(trackerd status) == *"of 77 L"* ]]
echo "ok: upgrade"

eventually running
systemctl stop trackerd
all_off
test "$(property Result)" = success
echo "ok: stop"

/source/install.sh --uninstall >/dev/null
test ! -e /opt/trackerd -a ! -e /usr/local/bin/trackerd -a -s $config -a -s $state/log/2021-06-15.csv
echo "ok: uninstall"
