"""trackerd in the guest, worked as its owner would: by systemctl, the command and the config."""

import csv
import json
from pathlib import Path

import yaml

from trackerd.config import load

HERE = Path(__file__).parent
CONFIG = "/etc/trackerd/config.yaml"
STATE = "/var/lib/trackerd"


def config_of(name):
    return load.load(HERE / f"{name}.yaml").config


def _merged(base, changes):
    result = dict(base)
    for key, value in changes.items():
        if value is None:
            del result[key]
        elif isinstance(value, dict):
            result[key] = _merged(base.get(key, {}), value)
        else:
            result[key] = value
    return result


class Service:
    def __init__(self, bench):
        self._bench = bench
        self._array = "array"
        self._written = None

    def configure(self, array="array", **changes):
        """Wires that array and writes its config, less any key given as None.

        Says whether the config has changed.
        """
        if array != self._array:
            self.stop()
            self._bench.wire(config_of(array))
            self._array = array
        text = yaml.dump(_merged(yaml.safe_load((HERE / f"{array}.yaml").read_text()), changes))
        if text == self._written:
            return False
        self._bench.machine.write(CONFIG, text.encode())
        self._written = text
        return True

    def start(self, array="array", **changes):
        """Leaves it tracking on this config. A restart is slow, so it is spared if it can be."""
        if not self.configure(array, **changes) and self.unit("ActiveState") == "active":
            status = self.status()
            if status["mode"] == "tracking" and not status["faults"]:
                return
        self.stop()
        self._bench.run(f"rm -f {STATE}/state.json; systemctl start trackerd")

    def stop(self):
        self._bench.run("systemctl stop trackerd")

    def reload(self, **changes):
        self.configure(self._array, **changes)
        self._bench.run("systemctl reload trackerd")

    def command(self, words):
        return self._bench.run(f"trackerd {words}")

    def python(self, code):
        """Runs it in the installed venv."""
        self._bench.machine.write("/run/code.py", code.encode())
        return self._bench.run("/opt/trackerd/venv/bin/python /run/code.py")

    def status(self):
        return json.loads(self._bench.run("trackerd status --json", check=False))

    def wait_for_status(self, condition, within_s, what):
        def met():
            status = self.status()
            return status["running"] and condition(status) and status

        return self._bench.wait_for(met, within_s, what, every_s=2)

    def unit(self, name):
        return self._bench.run(f"systemctl show trackerd --value --property {name}")

    def log(self):
        text = self._bench.run(f"cat {STATE}/log/2026-06-15.csv")
        return list(csv.DictReader(text.splitlines()))

    def journal(self):
        return self._bench.run("journalctl -b -u trackerd -o short-monotonic -n 40 --no-pager")

    def wait_until_still(self, within_s=60):
        """Until no motor has run for longer than the pause between two tries."""
        bench = self._bench
        drives = [axis.drive for axis in bench.config.mount.axes.values()]
        pins = [pin for drive in drives for pin in _power_pins(drive)]
        began_s = bench.now_s()

        def still():
            since_s = bench.now_s() - 3
            changed = any(bench.times_s(pin, ("on", "off"), since_s) for pin in pins)
            return since_s > began_s and not changed and not any(map(bench.is_on, pins))

        bench.wait_for(still, within_s, "the motors to rest")


def _power_pins(drive):
    if drive.type == "h_bridge":
        return [drive.increase_pin, drive.decrease_pin]
    return [drive.enable_pin]
