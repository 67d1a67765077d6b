"""From a fault on the simulated array, through Apprise, to a real HTTP server."""

import gc
import socket
import tracemalloc

import pytest
from bridge.rig import SECRET, Phone, Site, mosquitto, secret_file
from harness import PULSE_WIND

from benchmarks.field import Listener, free_port
from trackerd.bridge import courier, outbox


@pytest.fixture
def phone(cleanup):
    return Phone(cleanup)


@pytest.fixture
def site(folder, cleanup, phone):
    def make(*others, **changes):
        urls = secret_file(folder / "urls", "\n".join([phone.url, *others]))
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
    assert "Check its wires" in phone.messages[0]["message"]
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
    assert here.logged("urls:2: an alert waits, because the service refused it with status 401")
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
    monkeypatch.setattr(courier, "check", lambda urls: None)
    (folder / "alerts.json").write_bytes(damage)
    assert site().run(2).logged("an alert may be repeated")


def test_a_service_that_hangs_or_is_absent_is_a_problem_that_quotes_nothing():
    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = courier.Url(f"json://127.0.0.1:{silent.getsockname()[1]}/?rto=600", "urls:1")
        assert courier.Errand([url], "a", "b").problems(0.5) == [
            "the service did not answer in time"
        ]
    url = courier.Url(f"json://me:{SECRET}@127.0.0.1:{free_port()}/{SECRET}", "urls:1")
    (problem,) = courier.Errand([url], "a", "b").problems(60)
    assert ("not delivered" in problem, SECRET in f"{problem}{url}") == (True, False)
