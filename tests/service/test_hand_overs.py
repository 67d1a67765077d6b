"""Hand-overs between real threads, on a disk as slow as a card. Virtual time cannot show these."""

import json
import threading
import time
from contextlib import suppress

import pytest
from harness import PULSE_WIND, Dials, make_config

from trackerd.daemon import Daemon
from trackerd.errors import TrackerError
from trackerd.service import realtime
from trackerd.service.scheduling import Every, Job, ThreadedScheduler
from trackerd.sim import live, trouble
from trackerd.sim.virtual import relocated

MORNING_UNIX_S = 1_623_722_400


class Running:
    def __init__(self, folder):
        config = relocated(make_config(wind=PULSE_WIND, tracking__interval_s=3600), folder)
        self.folder, self.host = folder, live.start(config, Dials(), MORNING_UNIX_S + 5)
        self.host.disk._sync = self._slow_sync
        self.daemon = Daemon(config, self.host, ThreadedScheduler())
        self._done = threading.Event()
        self._loop = threading.Thread(target=realtime.run, args=(self.daemon, self._done.is_set))
        self._loop.start()

    def _slow_sync(self, descriptor):
        time.sleep(0.2)

    def ask(self, command, **arguments):
        return self.daemon.answer(None, {"command": command, **arguments})

    def saved(self):
        while True:
            with suppress(FileNotFoundError):  # the simulated disk unlinks before it renames
                return json.loads((self.folder / "state.json").read_bytes())

    def eventually(self, condition):
        deadline_s = time.monotonic() + 25  # sooner than the jobs' next turn
        while not condition():
            assert time.monotonic() < deadline_s
            time.sleep(0.02)

    def close(self):
        self._done.set()
        self._loop.join()
        self.daemon.close()


@pytest.fixture
def running(tmp_path):
    made = Running(tmp_path)
    yield made
    made.close()


def test_each_stop_and_resume_is_on_the_disk_when_it_returns(running):
    for command in ["stop", "resume"] * 8:
        assert "disk" not in running.ask(command)["message"]
        assert running.saved()["stopped"] == (command == "stop")


def test_a_resume_does_not_return_while_the_stop_before_it_is_being_written(running):
    running.ask("resume")
    stop = threading.Thread(target=running.ask, args=["stop"])
    stop.start()
    running.eventually(lambda: running.daemon.loop.snapshot.state.stopped)
    running.ask("resume")
    stop.join()
    assert not running.saved()["stopped"]


def test_a_wind_hold_is_saved_and_a_new_plan_is_made_at_once(running):
    running.ask("move", pose_deg={"tilt": 3})
    running.ask("resume")
    running.eventually(lambda: running.ask("status")["axes"]["tilt"]["target_deg"])
    trouble.switch(running.host, "storm", None, True)
    running.eventually(lambda: running.saved()["wind_hold"])


def test_a_disk_that_fails_is_blamed_only_then(running, monkeypatch):
    monkeypatch.setattr("trackerd.daemon._SAVE_TIMEOUT_S", 1)
    running.host.world.trouble.add("log_unwritable")
    assert "could not be saved to the disk" in running.ask("stop")["message"]
    with pytest.raises(TrackerError, match="resume"):
        running.ask("stow")


def test_a_run_asked_for_during_a_run_follows_it():
    began, go_on = threading.Semaphore(0), threading.Event()
    scheduler = ThreadedScheduler()
    scheduler.schedule([Job("job", lambda: (began.release(), go_on.wait()), Every(1e6))])
    try:
        scheduler.run_soon("job")
        assert began.acquire(timeout=20)
        scheduler.run_soon("job")
        go_on.set()
        assert began.acquire(timeout=20)
    finally:
        scheduler.close()
