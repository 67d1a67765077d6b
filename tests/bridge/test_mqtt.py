"""The topics, against a real Mosquitto."""

import json
import subprocess
import time

import pytest
from bridge.rig import SECRET, Site, mosquitto, secret_file
from harness import PULSE_WIND, example

from benchmarks.field import Listener, eventually
from trackerd.bridge import discovery

SHARED = {"anemometer": {"topic": "farm/wind", "timeout_s": 120}}
CONFIG_TOPIC = discovery.topic("east")


class Field:
    """A broker, a listener, and a tracker that joins them."""

    def __init__(self, folder, cleanup):
        self._folder, self._cleanup = folder, cleanup
        self.broker = mosquitto(folder, cleanup)
        self.listener = Listener(self.broker.port, cleanup)

    def join(self, commands=True, **changes):
        mqtt = {"host": "127.0.0.1", "port": self.broker.port, "topic": "east"}
        mqtt |= {"commands": True} if commands else {}
        self.site = Site(self._folder, self._cleanup, mqtt=mqtt, **changes)
        self.site.until(lambda: self.listener.payloads("east/availability"))
        return self.site

    def send(self, topic, payload, retain=False):
        self.listener.client.publish(topic, payload, qos=1, retain=retain).wait_for_publish(30)

    def settle(self):
        """The broker keeps the order, so once this is answered, all before it has been heard."""
        before = len(self.listener.payloads(CONFIG_TOPIC))
        self.send("homeassistant/status", "online")
        self.site.until(lambda: len(self.listener.payloads(CONFIG_TOPIC)) > before)
        self.site.run(3, step_s=0.5)

    def command(self, word):
        self.send("east/command", word)
        self.settle()

    def retained(self):
        late = Listener(self.broker.port, self._cleanup)
        late.client.publish("end", "")
        eventually(lambda: late.payloads("end"))
        return {each.topic: each.payload.decode() for _, each in late.heard if each.retain}

    @property
    def states(self):
        return [json.loads(each) for each in self.listener.payloads("east/state")]

    @property
    def components(self):
        return json.loads(self.listener.payloads(CONFIG_TOPIC)[-1])["components"]


@pytest.fixture
def field(folder, cleanup):
    return Field(folder, cleanup)


def test_the_state_goes_at_each_change_and_each_ten_seconds_and_the_wind_at_each_sample(field):
    site = field.join(wind=PULSE_WIND).run(10)
    field.settle()
    states, winds = len(site.sent("status")), len(field.listener.payloads("east/wind"))
    site.run(60, step_s=0.25)
    assert len(site.sent("status")) - states in (6, 7)
    eventually(lambda: len(field.listener.payloads("east/wind")) >= winds + 19)
    assert len(field.listener.payloads("east/wind")) <= winds + 22
    assert float(field.listener.payloads("east/wind")[-1]) == pytest.approx(2, abs=0.3)
    site.array.command("stop")
    site.run(1)
    eventually(lambda: field.states[-1]["mode"] == "stopped")
    assert set(field.states[-1]) == {"running", "simulated", *site.array.command("status")}
    assert set(field.retained()) == {"east/state", "east/availability", CONFIG_TOPIC}


def test_no_energy_or_water_is_published_while_the_time_is_not_trusted(field):
    site = field.join().run(130, step_s=10)

    def totals():
        field.settle()
        state = field.states[-1]
        return [state["today_energy_wh"], state["pump"]["today_l"], state["energy_wh"]]

    assert None not in totals()
    site.array.fail("clock")
    site.run(130, step_s=10)
    assert (site.array.mode, totals()) == ("clock", [None] * 3)
    assert "Water : - of 200 L" in site.command("status")


def test_it_is_offline_without_a_daemon_and_once_it_has_ended(field):
    site = field.join()
    assert field.retained()["east/availability"] == "online"
    site.cut_off()
    site.until(lambda: field.listener.payloads("east/availability")[-1] == "offline")
    assert (field.states[-1]["running"], field.states[-1]["mode"]) == (False, None)
    assert len(site.run(30).logged("trackerd is not running")) == 1
    site.reconnect()
    site.until(lambda: field.listener.payloads("east/availability")[-1] == "online")
    site.bridge.close(0)
    eventually(lambda: field.listener.payloads("east/availability")[-1] == "offline")


def test_after_a_broker_restart_everything_is_there_again(field, cleanup):
    site = field.join()
    field.broker.stop()
    field.broker.start()
    field.listener = Listener(field.broker.port, cleanup)
    site.until(lambda: field.listener.payloads("east/availability"))
    assert set(field.retained()) == {"east/state", "east/availability", CONFIG_TOPIC}
    field.command("stow")
    assert site.array.mode == "manual"


def test_each_command_reaches_the_daemon_with_its_source(field):
    site, modes = field.join(), []
    for word in ("stow", " Resume\r\n", "steep", "resume", "clear", "wash"):
        field.command(word)
        modes.append(site.array.mode)
    assert modes == ["manual", "tracking", "manual", "tracking", "tracking", "wash"]
    assert site.sent("stow") == [
        {"command": "stow", "source": "mqtt"},
        {"command": "stow", "steep": True, "source": "mqtt"},
    ]
    assert site.logged("clear from mqtt")


@pytest.mark.parametrize("local", ["stop", "stow"])
def test_the_network_cannot_end_what_was_begun_at_the_array(field, local):
    site = field.join()
    site.array.command(local)
    mode = site.run(1).array.mode
    for word in ("resume", "steep", "resume", "wash", "clear"):
        field.command(word)
    assert site.array.mode == mode != "tracking"
    assert site.logged("resume from mqtt: Refused")


def test_commands_are_off_by_default(field):
    site = field.join(commands=False)
    field.command("stow")
    assert (site.sent("stow"), len(site.logged("mqtt.commands is false"))) == ([], 1)
    assert "button" not in {each["platform"] for each in field.components.values()}


def test_retained_and_malformed_commands_are_ignored(field):
    field.send("east/command", "stow", retain=True)
    site = field.join()
    field.send("east/command", "wash", retain=True)
    for junk in ("stop", "reload", "", b"\xff\x00", '{"command": "stow"}', "stow now", "x" * 10**6):
        field.send("east/command", junk)
    field.settle()
    assert {request["command"] for request in site.requests} == {"status"}
    assert len(site.logged("ignored")) == 2


def test_a_flood_reaches_the_daemon_as_its_last_commands_and_its_strongest_gust(field):
    site = field.join(wind=SHARED)
    for n in range(3000):
        field.listener.client.publish("east/command", ("wash", "clear", f"junk {n}")[n % 3])
        field.listener.client.publish("farm/wind", 30 if n == 150 else 3)
        if n % 200 == 0:
            field.send("pace", "")  # or Mosquitto itself would drop some
    field.send("east/command", "stow")
    start_s = site.array.now_s
    site.until(lambda: site.sent("stow"), step_s=0.05)
    deliveries = 2 * (site.array.now_s - start_s) + 2
    assert [request["m_s"] for request in site.sent("wind")].count(30) == 1
    assert max(len(site.sent("wind")), len(site.sent("wash", "clear", "stow"))) <= deliveries
    assert len(site.logged("ignored")) == 1


def test_shared_wind_stows_and_its_silence_stows_too(field):
    site = field.join(wind=SHARED | {"hold_s": 10})

    def blow(m_s, seconds):
        for _ in range(seconds // 5):
            count = len(site.sent("wind"))
            field.send("farm/wind", m_s)
            site.until(lambda count=count: len(site.sent("wind")) > count)
            site.run(5)
        return site.array.mode

    assert [blow("3.5", 40), blow("22", 5), blow("4\n", 30)] == [
        "tracking",
        "wind_stow",
        "tracking",
    ]
    assert site.run(130).array.mode != "tracking"
    assert field.listener.payloads("east/wind") == []


def test_retained_and_malformed_wind_is_not_wind(field):
    field.send("farm/wind", "2.0", retain=True)
    site = field.join(wind=SHARED)
    for junk in ("", "nan", "inf", "-1", "999", "7,2", "7 km/h", '{"m_s": 2}', b"\xff"):
        field.send("farm/wind", junk)
    field.settle()
    assert not [request for request in site.sent("wind") if "m_s" in request]
    field.send("farm/wind", "0", retain=True)  # as ESPHome does. Sent now, it is new
    site.until(lambda: {"command": "wind", "m_s": 0} in site.sent("wind"))


WEEWX = '{"dateTime": "1623722400.0", "windGust_mph": "40.0", "windDir": "12.0", "usUnits": "1.0"}'


def test_a_stations_field_and_unit_are_read(field):
    meter = {"topic": "weather/loop", "field": "windGust_mph", "unit": "mph"}
    site = field.join(wind={"anemometer": meter})
    field.send("weather/loop", WEEWX)
    field.settle()
    assert site.array.command("status")["reason"] == "stowing for wind of 17.9 m/s, over 15 m/s"


def test_the_fault_says_when_messages_come_and_cannot_be_used(field):
    site = field.join(wind=SHARED)
    assert "nothing has come on farm/wind" in site.run(130, step_s=10).command("status")
    field.send("farm/wind", WEEWX)
    field.settle()
    remedy = "Set wind.anemometer.field to the gust's field, such as windGust_mph."
    assert remedy in site.run(5).command("status")


def test_two_trackers_with_one_topic_are_named(field, folder, cleanup):
    site = field.join()
    assert "Bridge : running; connected to the broker" in site.run(2).command("status")
    (folder / "twin").mkdir()
    Site(
        folder / "twin",
        cleanup,
        mqtt={"host": "127.0.0.1", "port": field.broker.port, "topic": "east"},
    )
    site.until(lambda: time.sleep(0.2) or "same mqtt.topic" in site.command("status"), step_s=1)


def test_home_assistant_is_offered_only_what_the_array_has(field):
    field.join(mount=example("fixed")["mount"], cooling=None)
    assert set(field.components) == {
        *("power", "energy", "azimuth", "tilt", "mode", "verdict", "problem", "resume", "clear")
    }
    assert len({each["unique_id"] for each in field.components.values()}) == 9


def test_an_entity_that_has_gone_is_removed_by_name(field):
    field.send(CONFIG_TOPIC, '{"components": {"wash": {"platform": "button"}}}', retain=True)
    site = field.join(commands=False)
    field.settle()
    sent = [json.loads(each)["components"] for each in field.listener.payloads(CONFIG_TOPIC)[1:]]
    assert {"platform": "button"} in [each.get("wash") for each in sent]
    assert "wash" not in json.loads(field.retained()[CONFIG_TOPIC])["components"]
    assert not site.logged("no connection")


def test_topics_that_look_alike_are_different_devices():
    assert len({discovery.device_id(each) for each in ("a/b", "a_b", "東", "西")}) == 4


def certificate(path, name):
    options = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-days", "2"]
    names = ["-subj", f"/CN={path.name}", "-addext", f"subjectAltName={name}"]
    files = ["-keyout", f"{path}.key", "-out", path]
    subprocess.run(["openssl", "req", "-x509", *options, *names, *files], check=True)
    return str(path)


@pytest.mark.parametrize(
    ("flaw", "words"),
    [
        (None, "connected to the broker"),
        ("password", "Check mqtt.username and mqtt.password_file"),
        ("authority", "its certificate is refused: self"),
        ("system's authorities", "its certificate is refused: self"),
        ("name", "its certificate is refused: IP address mismatch"),
        ("plain", "mqtt.tls"),
    ],
)
def test_tls_and_a_password_let_in_only_the_right_pair(folder, cleanup, flaw, words):
    own = certificate(folder / "own", "DNS:other.invalid" if flaw == "name" else "IP:127.0.0.1")
    users = secret_file(folder / "users", f"east:{SECRET} ü#\n")
    subprocess.run(["mosquitto_passwd", "-U", users], check=True)
    lines = (f"certfile {own}", f"keyfile {own}.key", f"password_file {users}")
    password = f"{SECRET}\n" if flaw == "password" else f"{SECRET} ü#\r\n"
    mqtt = {"host": "127.0.0.1", "port": mosquitto(folder, cleanup, *lines).port, "tls": True}
    mqtt |= {"username": "east", "password_file": secret_file(folder / "password", password)}
    mqtt |= {
        "authority": {"ca_file": certificate(folder / "other", "IP:127.0.0.1")},
        "system's authorities": {},
        "plain": {"tls": False},
    }.get(flaw, {"ca_file": own})
    site = Site(folder, cleanup, mqtt=mqtt)
    assert words in site.until(lambda: site.logged("broker"))[0]
    assert words in site.run(2).command("status")
    assert not site.logged(SECRET)
    assert site.array.mode == "tracking"
