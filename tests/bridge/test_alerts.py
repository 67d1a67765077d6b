"""From a fault on the simulated array, through Apprise, to a real HTTP server."""

import gc
import json
import socket
import socketserver
import threading
import tracemalloc

import pytest
from bridge.rig import SECRET, Phone, Site, mosquitto, secret_file
from harness import PULSE_WIND

from benchmarks.field import Listener, eventually, free_port
from trackerd.bridge import outbox, sending
from trackerd.bridge.alert_policy import Message


@pytest.fixture
def phone(cleanup):
    return Phone(cleanup)


@pytest.fixture
def site(folder, cleanup, phone):
    def make(*others, first=phone.url, **changes):
        urls = secret_file(folder / "urls", "\n".join([first, *others]))
        return Site(folder, cleanup, alerts={"urls_file": urls}, **changes)

    return make


def test_a_fault_is_told_once_with_its_advice_across_restarts_and_once_when_over(site, phone):
    here = site().run(400)
    here.array.fail("thermistor")
    here.run(280)
    assert phone.messages == []
    here.run(60).restart_bridge()
    here.run(400).array.mend("thermistor")
    here.run(120).restart_bridge()
    here.run(60)
    assert phone.titles == ["thermistor has failed", "over: thermistor has failed"]
    assert "Check the thermistor's wires" in phone.messages[0]["message"]
    assert "At 10:11 on 2021-06-15" in phone.messages[0]["message"]


def test_an_array_that_cannot_stow_is_told_and_one_that_can_is_not(site, phone):
    here = site(wind=PULSE_WIND)
    here.array.fail("storm")
    here.run(400).array.mend("storm")
    assert (here.array.mode, phone.messages) == ("wind_stow", [])
    here.run(900).array.fail("stall", "tilt")
    here.array.fail("storm")
    here.run(200)
    assert phone.titles.count("the array is NOT STOWED") == 1


def test_a_dead_daemon_is_told_and_a_dead_service_makes_no_other_repeat(site, phone, cleanup):
    other = Phone(cleanup)
    here, other.status = site(other.url).run(5), 401
    here.cut_off()
    here.run(70).restart_bridge()
    other.status = 200
    here.run(10)
    assert phone.titles == other.titles == ["the daemon is not running"]
    assert "systemctl restart trackerd" in phone.messages[0]["message"]
    assert here.logged("urls:2 was not delivered: the service refused it with status 401")
    assert not here.logged(SECRET)


def test_an_hour_with_no_network_keeps_memory_flat_and_loses_no_alert(
    site, phone, folder, cleanup, monkeypatch
):
    monkeypatch.setattr(outbox, "_FIRST_RETRY_S", 1200)  # each try is a real process
    monkeypatch.setattr(outbox, "_LAST_RETRY_S", 1300)
    monkeypatch.setattr("trackerd.bridge.broker._LAST_PAUSE_S", 0.5)
    broker = mosquitto(folder, cleanup)
    here = site(mqtt={"host": "127.0.0.1", "port": broker.port}, wind=PULSE_WIND)
    here.until(lambda: here.logged("connected"))
    broker.stop()
    phone.status = 503
    here.array.fail("thermistor")
    here.array.command("stop")  # a still array is quicker to simulate
    here.run(600, step_s=10)
    tracemalloc.start()
    cleanup.callback(tracemalloc.stop)
    here.run(3000, step_s=10)
    here.requests.clear()
    gc.collect()
    kept = tracemalloc.take_snapshot().filter_traces(
        [tracemalloc.Filter(True, each) for each in ("*/paho/*", "*/trackerd/bridge/*", "*/json/*")]
    )
    tracemalloc.stop()
    assert sum(trace.size for trace in kept.traces) < 100_000  # the states alone would be 600 kB
    assert phone.refused == 3
    assert len(here.events) < 10
    phone.status = 200
    broker.start()
    listener = Listener(broker.port, cleanup)
    here.until(lambda: listener.payloads("trackerd/state"))
    assert len(listener.payloads("trackerd/state")) < 5  # no backlog
    here.run(1300, step_s=10)
    assert phone.titles == ["thermistor has failed"]


@pytest.mark.parametrize("damage", [b"", b"[1]", b'{"told": {}, "waiting": {"a": [[1]]}}'])
def test_a_damaged_memory_is_set_aside(site, folder, damage, monkeypatch):
    monkeypatch.setattr(sending, "check", lambda urls: None)
    (folder / "alerts.json").write_bytes(damage)
    assert site().run(2).logged("an alert may be repeated")


def test_the_last_releases_memory_opens_whole(site, phone, folder):
    waiting = [["gone", "pi: dead", "Restart it.", True], ["gone", "pi: over: dead", "OK.", False]]
    memory = {"told": {}, "waiting": {sending.Url(phone.url, "").digest: waiting}}
    (folder / "alerts.json").write_text(json.dumps(memory))
    site().run(3)
    assert phone.titles == ["over: dead"]
    assert "pi: dead. Restart it." in phone.messages[0]["message"]


def test_one_refused_recipient_costs_the_other_few_repeats_and_no_later_alert(site, phone):
    here = site(first=f"ntfy://{phone.host}/good/dead?mode=private", wind=PULSE_WIND)
    phone.status = lambda message: 403 if message["topic"] == "dead" else 200
    here.array.fail("thermistor")
    here.run(1500, step_s=10).array.command("stop")
    here.array.fail("storm")
    here.run(10)
    assert [(each["title"].partition(": ")[2], each["priority"]) for each in phone.messages] == [
        ("thermistor has failed", None),
        ("thermistor has failed", None),
        ("the array is NOT STOWED", "high"),
    ]
    why = "urls:1 may not have been delivered: for at least one of the recipients, the service"
    assert f"{why} refused it with status 403" in here.command("status")


def test_a_rate_limit_delays_an_alert_and_status_and_doctor_say_so(site, phone):
    here = site()
    assert "Bridge : the bridge is not running" in here.command("status")
    assert "Bridge : running; no alert has been sent yet" in here.run(1).command("status")
    phone.status = 429
    here.array.command("stop")
    here.array.fail("thermistor")
    here.run(320, step_s=10).restart_bridge()
    here.run(1)
    why = "urls:1 was not delivered: the service limits the rate"
    assert why in here.command("status")
    (found,) = [f for f in json.loads(here.command("doctor", "--json")) if f["check"] == "Bridge"]
    assert (found["result"], why in found["detail"]) == ("FAIL", True)
    phone.status = 200
    assert "Bridge : running; the last alert was sent" in here.run(30).command("status")
    assert phone.titles == ["thermistor has failed"]
    here.array.run(31)
    assert not here.array.command("status")["bridge"]["running"]


def test_a_slow_service_delays_no_other(site, phone, cleanup):
    other = Phone(cleanup)
    here = site(other.url).run(1)
    phone.delay_s = 5  # Apprise would give up after 4 s
    here.array.fail("thermistor")
    here.array.run(400)
    here.bridge.step(here.array.now_s)
    eventually(lambda: other.messages and phone.messages)
    assert not here.bridge._alerter._transfers[0].attempt.is_done()
    status = here.run(400, step_s=10).array.command("status")
    assert phone.titles == other.titles == ["thermistor has failed"]
    assert status["bridge"]["last_alert_delivered"]


def test_a_stuck_anemometer_is_told_once_across_a_restart_of_the_daemon(site, phone):
    here = site(wind=PULSE_WIND)
    here.array.fail("wind_sensor")
    here.array.run(10).daemon.loop.parts.store.update(wind_unchanged_h=24, wind_unchanged_m_s=0)
    here.run(60).array.restart()
    here.run(60)
    assert phone.titles == ["the wind reading has stayed under 1 m/s for a day"]


def send(url, wait_s=60):
    message = Message("key", "title", "body", urgent=True)
    return sending.Attempt([sending.Url(url, "urls:1")], message).finish(wait_s)[0]


@pytest.mark.parametrize(
    ("url", "priority"),
    [("gotify://{}/token", 8), ("ntfy://{}/a?mode=private&priority=max", "max")],
)
def test_an_urgent_alert_has_high_priority_unless_the_url_gives_one(phone, url, priority):
    assert send(url.format(phone.host)).problem is None
    assert phone.messages[0]["priority"] == priority


def test_a_service_that_hangs_or_hangs_up_may_have_the_alert(phone):
    unsure = ("the service did not answer in time", True)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = f"json://127.0.0.1:{silent.getsockname()[1]}/"
        assert send(f"{url}?rto=600", wait_s=0.2) == send(f"{url}?rto=0.2") == unsure
    phone.status = None
    assert send(phone.url) == unsure


@pytest.mark.parametrize(("status", "may_have_arrived"), [(500, True), (503, False)])
def test_a_service_that_fails_inside_may_have_the_alert(phone, status, may_have_arrived):
    phone.status = status
    result = send(phone.url)
    assert (str(status) in result.problem, result.may_have_arrived) == (True, may_have_arrived)


class MailHandler(socketserver.StreamRequestHandler):
    """Refuses the recipient `dead`, and hangs up after taking a message for `slow`."""

    def handle(self):
        self.wfile.write(b"220 ready\r\n")
        for line in self.rfile:
            if line.lower().startswith(b"data"):
                self.wfile.write(b"354 go on\r\n")
                if b"slow@" in b"".join(iter(self.rfile.readline, b".\r\n")):
                    return
            self.wfile.write(b"550 unknown\r\n" if b"dead@" in line else b"250 ok\r\n")


@pytest.mark.parametrize(
    ("to", "may_have_arrived"), [("me@a.test,dead", True), ("slow", True), ("dead", False)]
)
def test_mail_is_judged_in_the_same_way(cleanup, to, may_have_arrived):
    server = cleanup.enter_context(socketserver.TCPServer(("127.0.0.1", 0), MailHandler))
    threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
    cleanup.callback(server.shutdown)
    result = send(f"mailto://127.0.0.1:{server.server_address[1]}?from=pi@a.test&to={to}@a.test")
    assert (bool(result.problem), result.may_have_arrived) == (True, may_have_arrived)


def test_an_absent_service_cannot_have_the_alert_and_no_secret_is_quoted():
    result = send(f"json://me:{SECRET}@127.0.0.1:{free_port()}/{SECRET}")
    assert (result.may_have_arrived, SECRET in result.problem) == (False, False)
