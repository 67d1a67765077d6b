"""The bridge under its own unit, with a server on the guest's loopback in place of a phone."""

import json

import pytest
from pi.service import HERE

PORT = 8080
URLS_FILE = "/etc/trackerd/secrets/alerts"
RECEIVED_FILE = "/run/alerts.jsonl"
SECRET = "private-topic"


@pytest.fixture
def received(pi):
    """Runs the server, and gives a function that returns the alerts that it has received."""
    pi.machine.write("/run/alert_server.py", (HERE / "guest/alert_server.py").read_bytes())
    pi.run(f"""
        rm -f {RECEIVED_FILE}
        systemd-run -G --unit alert-server python3 /run/alert_server.py {PORT} {RECEIVED_FILE}
        timeout 60 sh -c 'until [ -e {RECEIVED_FILE} ]; do sleep 0.5; done'
        echo json://127.0.0.1:{PORT}/{SECRET} >{URLS_FILE}
    """)
    yield lambda: [json.loads(line) for line in pi.run(f"cat {RECEIVED_FILE}").splitlines()]
    pi.trouble("tank_empty", False)
    pi.run(f"systemctl stop trackerd-bridge alert-server; rm {URLS_FILE}")


def bridge_unit(pi, name):
    return pi.run(f"systemctl show trackerd-bridge --value --property {name}")


def test_the_bridge_delivers_one_alert_for_an_empty_tank(pi, trackerd, received, report):
    trackerd.start(alerts={"urls_file": URLS_FILE, "after_s": 2})
    began_s = pi.now_s()
    pi.run("systemctl start trackerd-bridge")
    start_s = pi.now_s() - began_s
    pi.run(f"cmp /checkout/systemd/trackerd-bridge.service {bridge_unit(pi, 'FragmentPath')}")
    assert bridge_unit(pi, "DropInPaths") == ""
    assert pi.run(f"ps -o user:20= -p {bridge_unit(pi, 'MainPID')}") == "trackerd-bridge"
    pi.sleep(5)
    assert received() == []

    emptied_s = pi.now_s()
    pi.trouble("tank_empty", True)
    (alert,) = pi.wait_for(received, 90, "the alert", every_s=1)
    delay_s = pi.now_s() - emptied_s
    report(f"The bridge starts in {start_s:.1f} s. An empty tank to its alert: {delay_s:.0f} s")
    assert "tank" in alert["title"]

    pi.sleep(20)
    assert received() == [alert]
    assert (bridge_unit(pi, "SubState"), bridge_unit(pi, "NRestarts")) == ("running", "0")
    assert SECRET not in pi.run("journalctl -b -u trackerd-bridge --no-pager")
