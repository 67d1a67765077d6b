#!/bin/bash
# Runs inside the scratch root, under its systemd: the install, then the life of the service.
set -eEuo pipefail
trap 'echo "FAILED at line $LINENO: $BASH_COMMAND"; journalctl -u "trackerd*" -n 40 --no-pager' ERR
export PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin PIP_NO_INDEX=1 PIP_FIND_LINKS=/wheels
config=/etc/trackerd/config.yaml
state=/var/lib/trackerd
urls=/etc/trackerd/secrets/alerts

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
bridge_pid() { systemctl show trackerd-bridge --value -p MainPID; }
login_shows() { [[ $(run-parts --lsbsysinit /etc/update-motd.d | grep ^trackerd) == "trackerd: $1"* ]]; }
owner_heard() { grep -qs "$1" /alerts.log; }
fails() { ! "$@"; }

echo "ok: booted"
ln -s /bin/false /usr/local/bin/apt-get # nothing is missing, so it must not be called
useradd owner
SUDO_USER=owner /source/install.sh >/install.log
grep -q strict_gpiod /install.log
fails systemctl is-active --quiet trackerd
test "$(trackerd outputs-off)" = "This config has no outputs."
fails systemctl is-active --quiet trackerd-bridge
login_shows "NOT RUNNING"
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
login_shows "OK: following the sun"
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
login_shows "NOT RUNNING"
echo "ok: SIGKILL"

sed -i 's/max_daily_l: lots/max_daily_l: 77/' $config
systemctl start trackerd
eventually running
kill -STOP "$(property MainPID)"
eventually all_off
[[ $(journalctl -u trackerd) == *"Watchdog timeout"* ]]
eventually running
echo "ok: hang"

# With nothing to do, it says so once and is not started again.
fails systemctl start trackerd-bridge 2>/dev/null
test "$(systemctl show trackerd-bridge --value -p ExecMainStatus)" = 78
python3 - <<END &
from http.server import BaseHTTPRequestHandler, HTTPServer
class Phone(BaseHTTPRequestHandler):
    def do_POST(self):
        with open("/alerts.log", "ab") as log:
            log.write(self.rfile.read(int(self.headers["Content-Length"])) + b"\n")
        self.send_response_only(200)
        self.end_headers()
HTTPServer(("127.0.0.1", 8080), Phone).serve_forever()
END
mosquitto -p 1883 2>/dev/null &
echo json://127.0.0.1:8080/hunter2 >$urls
cat >>$config <<END
alerts: {urls_file: $urls, after_s: 2}
mqtt: {host: 127.0.0.1}
END
systemd-analyze security --threshold=15 trackerd-bridge | tail -n 1
systemctl enable --quiet --now trackerd-bridge
trackerd bridge --test-alert
owner_heard "a test"
[[ $(mosquitto_sub -h 127.0.0.1 -t trackerd/state -C 1 -W 60) == *"following the sun"* ]]
test "$(ps -o user:20= -p "$(bridge_pid)")" = trackerd-bridge
test "$(ps -o supgrp:80= -p "$(bridge_pid)" | tr , "\n" | sort | xargs)" = "trackerd trackerd-bridge"
for user in trackerd owner nobody; do
    fails runuser -u $user cat $urls 2>/dev/null
done
echo "ok: bridge"

pid=$(bridge_pid)
SUDO_USER=owner /source/install.sh >/dev/null
[[ $(trackerd status) == *"of 77 L"* ]]
systemctl is-active --quiet trackerd-bridge
test "$(bridge_pid)" != "$pid"
echo "ok: upgrade"

eventually running
systemctl stop trackerd
all_off
test "$(property Result)" = success
login_shows "NOT RUNNING"
echo "ok: stop"

eventually owner_heard "the daemon is not running"
test -s /var/lib/trackerd-bridge/alerts.json
[[ $(journalctl -u trackerd-bridge) != *hunter2* ]]
echo "ok: alert"

/source/install.sh --uninstall >/dev/null
test ! -e /opt/trackerd -a ! -e /usr/local/bin/trackerd -a -s $config -a -s $state/log/2021-06-15.csv
fails systemctl is-active --quiet trackerd-bridge
test -z "$(find /etc/systemd/system /etc/update-motd.d -name '*trackerd*' ! -type d)" -a -s $urls
echo "ok: uninstall"
