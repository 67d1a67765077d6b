"""What an owner sees in the real Home Assistant. run.sh runs this; plain pytest does not."""

import json
import os
import re
import shlex
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest
import yaml
from harness import IRRADIANCE, PULSE_WIND, ROOT
from pytest import approx

from benchmarks.field import Listener, LiveTracker, Mosquitto, eventually

BATTERY = {"input": {"address": 0x49, "channel": 2}, "ratio": 11, "low_v": 11.8, "resume_v": 12.6}
# Each sensor's value from the state, its unit, and its class. Metric homes show wind in km/h.
SENSORS = {
    "power": (lambda s: s["power_w"], "W", "power"),
    "energy_today": (lambda s: s["today_energy_wh"] / 1000, "kWh", "energy"),
    "water_today": (lambda s: s["pump"]["today_l"], "L", "water"),
    "azimuth": (lambda s: s["azimuth_deg"], "°", None),
    "tilt": (lambda s: s["tilt_deg"], "°", None),
    "panel_temperature": (lambda s: s["panel_temp_c"], "°C", "temperature"),
    "wind": (lambda s: s["wind_m_s"] * 3.6, "km/h", "wind_speed"),
    "sunlight": (lambda s: s["irradiance_w_m2"], "W/m²", "irradiance"),
    "battery": (lambda s: s["battery_v"], "V", "voltage"),
}
READINGS = {f"sensor.east_{name}" for name in (*SENSORS, "mode", "verdict", "stow_result")}
PROBLEM = "binary_sensor.east_problem"
BUTTONS = {f"button.east_{n}" for n in ("stow", "tilt_steeply", "resume", "wash", "clear_faults")}


class Home:
    """A broker, a simulated tracker with its bridge, and Home Assistant."""

    def __init__(self, folder, cleanup):
        broker = Mosquitto(folder)
        cleanup.callback(broker.stop)
        self.listener = Listener(broker.port, cleanup)
        self.mqtt = {"host": "127.0.0.1", "port": broker.port, "topic": "east", "commands": True}
        parts = {"wind": PULSE_WIND, "irradiance": IRRADIANCE, "battery": BATTERY}
        self.tracker = LiveTracker(folder, cleanup, mqtt=self.mqtt, log={"interval_s": 1}, **parts)
        self.daemon = self.tracker.start_daemon()
        self.bridge = self.tracker.start_bridge()
        program = Path(__file__).with_name("host.py").read_text()
        command = [*shlex.split(os.environ["HOME_ASSISTANT_PYTHON"]), "-I", "-c", program]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        self._host = cleanup.enter_context(subprocess.Popen([*command, str(broker.port)], **pipes))

    def ask(self, **request):
        print(json.dumps(request), file=self._host.stdin, flush=True)
        return json.loads(self._host.stdout.readline())

    @property
    def entities(self):
        return self.ask()["entities"]

    def shows(self, entity, state):
        return eventually(lambda: self.entities.get(entity, {}).get("state") == state)


@pytest.fixture(scope="module")
def home():
    with tempfile.TemporaryDirectory() as folder, ExitStack() as cleanup:
        yield Home(Path(folder), cleanup)


def test_the_device_appears_by_itself(home):
    eventually(lambda: set(home.entities) == {*READINGS, PROBLEM, *BUTTONS})
    assert {entity["device"] for entity in home.entities.values()} == {"east"}
    assert home.shows("sensor.east_mode", "tracking")
    assert home.shows(PROBLEM, "off")
    assert home.shows("sensor.east_stow_result", "not_wanted")


def test_every_sensor_has_the_trackers_value_and_its_unit(home):
    def agreeing():
        state, entities = json.loads(home.listener.payloads("east/state")[-1]), home.entities
        return entities["sensor.east_verdict"]["state"] == state["verdict"] and all(
            value(state) and float(entities[f"sensor.east_{name}"]["state"]) == approx(value(state))
            for name, (value, _, _) in SENSORS.items()
        )

    eventually(agreeing, 300)  # it waits for a first spray, so that no value is zero
    for name, (_, unit, kind) in SENSORS.items():
        entity = home.entities[f"sensor.east_{name}"]
        assert (entity["unit_of_measurement"], entity.get("device_class")) == (unit, kind)
        is_meter = kind in ("energy", "water")
        assert entity["state_class"] == ("total_increasing" if is_meter else "measurement")


def test_the_buttons_stow_and_resume(home):
    home.ask(press="button.east_stow")
    home.shows("sensor.east_mode", "manual")
    assert "stow" in home.tracker.ask("status")["reason"]
    home.ask(press="button.east_resume")
    home.shows("sensor.east_mode", "tracking")
    assert "mqtt" in home.tracker.output("run")


def test_the_manuals_automation_stows_on_a_forecast_gust_and_only_then(home):
    page = (ROOT / "docs/alerts.md").read_text().replace("farm_east", "east")
    home.ask(automation=yaml.safe_load(re.search(r"(?s)```yaml\n(alias:.*?)```", page)[1]))

    def presses(*hours):
        before = home.entities["button.east_stow"]["state"]  # the time of its last press
        return home.ask(forecast=hours)["entities"]["button.east_stow"]["state"] != before

    breeze = {"native_wind_speed": 11, "native_wind_gust_speed": 14}
    gale = {"native_wind_speed": 9, "native_wind_gust_speed": 16}
    assert not presses(breeze, {"native_wind_speed": 9}, {}, breeze, gale)
    for windy in (gale, {"native_wind_speed": 11}):
        assert presses(breeze, breeze, windy)
        home.shows("sensor.east_mode", "manual")
        stow = home.tracker.ask("status").get("stow")
        assert (home.entities["sensor.east_stow_result"]["state"] == "not_wanted") == (stow is None)
        assert not presses(windy)
        home.ask(press="button.east_resume")
        home.shows("sensor.east_mode", "tracking")


def test_without_the_daemon_it_is_unavailable_and_a_fault_has_its_message(home):
    home.daemon.terminate()
    home.daemon.wait()
    eventually(lambda: {entity["state"] for entity in home.entities.values()} == {"unavailable"})
    home.tracker.start_daemon("--fault", "power_sensor")
    home.shows(PROBLEM, "on")
    home.shows("sensor.east_power", "unknown")
    assert home.entities[PROBLEM]["message"] == home.tracker.ask("status")["faults"][0]["message"]


def test_the_buttons_go_when_commands_are_switched_off(home):
    home.tracker.configure(mqtt=home.mqtt | {"commands": False})
    eventually(lambda: set(home.entities) == {*READINGS, PROBLEM})
    assert home.shows(PROBLEM, "on")


def test_a_killed_bridge_is_unavailable(home):
    home.bridge.kill()
    assert home.shows(PROBLEM, "unavailable")


def test_home_assistant_found_nothing_to_complain_of(home):
    # These speak of the machine, and of the order in which Home Assistant sets itself up.
    own = ("aiohttp_fast_zlib", "homeassistant.components.network", "homeassistant.helpers.frame")
    warnings = home.ask()["warnings"]
    print(*warnings, sep="\n")
    assert [each for each in warnings if not each.startswith(own)] == []
