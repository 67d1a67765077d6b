import threading
import tracemalloc
from datetime import UTC, datetime, timedelta

import pytest
from harness import Dials
from pytest import approx

from trackerd.errors import TrackerError
from trackerd.service import scheduling


def step(sim, by_s):
    sim.host.system_error_s += by_s
    sim.wake(1.0)


@pytest.mark.parametrize("mended_by", ["ntp", "hand"])
def test_a_dead_rtc_and_no_ntp_give_a_safe_pose_until_the_time_is_good(array, mended_by):
    sim = array(weather=Dials(air_c=38), start=False)
    sim.fail("clock")  # the oscillator flag set, and the system's clock 7 h stale
    sim.start()
    assert (sim.run(900).mode, sim.faults) == ("clock", {"clock"})
    assert sim.axes["tilt"].angle_deg == approx(0, abs=0.55)
    assert (sim.pulses(), sim.rows()[-1]["sun_azimuth_deg"]) == ([], "")
    with pytest.raises(TrackerError):
        sim.command("move", pose_deg={"tilt": 30})
    if mended_by == "ntp":
        sim.world.trouble.clear()
        sim.host.online = True
        step(sim, 7 * 3600)
    else:
        sim.command("set_rtc", unix_s=sim.world.unix_s())
    assert sim.run(200).error_deg < 2.5
    assert (sim.faults, sim.host.bus.rtc.stopped) == (set(), False)


@pytest.mark.parametrize(("use_ntp", "source"), [(True, "ntp"), (False, "rtc")])
def test_ntp_wins_only_when_it_is_allowed(array, use_ntp, source):
    sim = array(start=False, clock__use_ntp=use_ntp)
    sim.host.online, sim.host.bus.rtc.error_s = True, 600
    sim.start()
    status = sim.run(70).command("status")
    error_s = datetime.fromisoformat(status["time"]).timestamp() - sim.world.unix_s()
    assert (status["clock"]["source"], error_s) == (source, approx(0 if use_ntp else 600, abs=1.5))
    assert sim.host.bus.rtc.error_s == approx(0 if use_ntp else 600, abs=1)


def test_the_rtcs_drift_is_measured_between_settings(array):
    sim = array(start=False, mount={"type": "fixed"}, cooling=None, power=None)
    sim.host.online, sim.host.bus.rtc.error_s, sim.host.bus.rtc.drift_ppm = True, 60, -15
    sim.start()
    assert sim.run(2.2 * 86400).command("status")["clock"]["rtc_drift_ppm"] == approx(-15, abs=6)


def test_rows_fall_on_the_rtcs_minutes_when_the_systems_clock_is_out(array):
    sim = array(start=False)
    sim.host.system_error_s = 4321.7
    sim.start()
    assert {row["time"][17:19] for row in sim.run(600).rows()[1:]} == {"00"}


@pytest.mark.parametrize("drift_ppm", [-300, 300])
def test_an_rtc_that_drifts_from_the_system_gives_one_row_a_minute(array, drift_ppm):
    sim = array("2021-06-15T20:00")
    sim.host.bus.rtc.drift_ppm = drift_ppm
    assert len(sim.run(8 * 3600 + 30).rows()) == 481


def test_a_brief_silence_from_the_rtc_is_ridden_out(array):
    sim = array()
    chip = sim.host.bus.chips.pop(0x68)
    assert not sim.run(300).raised
    assert sim.run(600).faults == {"clock"}
    sim.host.bus.chips[0x68] = chip
    assert not sim.run(10).faults


@pytest.mark.parametrize("rtc", ["ds3231", "none"])
@pytest.mark.parametrize("by_s", [-3600, 3600])
def test_a_step_changes_no_duration_and_delays_no_job(array, by_s, rtc):
    sim = array(weather=Dials(air_c=38), clock__rtc=rtc)
    sim.until(lambda: sim.world.pump_is_on, 1800, 0.5)
    axis, rows = sim.drive("tilt", 10), len(sim.rows())
    before_s = axis.on_s
    step(sim, by_s)
    sim.run(300)
    assert sim.pulses()[0][1] == approx(15, abs=0.05)
    assert axis.on_s - before_s == approx(10 / 0.48 - 3, abs=1.5)
    assert len(sim.rows()) - rows in (5, 6)
    assert len(sim.pulses()) == 3
    assert sim.daemon.jobs_alive()


def test_a_step_from_1970_runs_each_job_once_and_invents_no_energy(array):
    sim = array(start=False, clock__rtc="none")
    sim.host.online, sim.host.system_error_s = False, 86400 - sim.world.unix_s()
    sim.start()
    sim.run(150).host.online = True
    step(sim, -sim.host.system_error_s)
    rows = sim.run(125).rows()
    assert (len(rows), rows[0]["time"][:4], rows[-1]["time"][:4]) == (5, "1970", "2021")
    assert sum(float(row["energy_wh"]) for row in rows) <= sim.world.panel.energy_wh


def test_a_step_back_over_midnight_does_not_refill_the_days_water(array):
    sim = array("2021-06-16T00:10", clock__rtc="none")
    sim.command("wash")
    step(sim.run(400), -3600)
    sim.run(60).restart()
    assert sim.run(4000).command("status")["pump"]["today_l"] == approx(4, abs=0.01)


@pytest.mark.parametrize("shift", [timedelta(days=20_000), timedelta(hours=-1)])
def test_apscheduler_itself_keeps_running_jobs_after_a_step(monkeypatch, shift):
    class Stepped(datetime):
        by = -shift

        @classmethod
        def now(cls, tz=None):
            return datetime.now(UTC) + cls.by

    monkeypatch.setattr("apscheduler.schedulers.base.datetime", Stepped)
    monkeypatch.setattr(scheduling, "datetime", Stepped)
    ran, scheduler = threading.Semaphore(0), scheduling.ThreadedScheduler()
    scheduler.schedule([scheduling.Job("job", ran.release, scheduling.Every(0.5))])
    try:
        assert ran.acquire(timeout=20)
        tracemalloc.start()
        Stepped.by = timedelta()
        scheduler.realign()
        assert all(ran.acquire(timeout=20) for _ in range(2))
        assert tracemalloc.get_traced_memory()[1] < 5e6  # the missed runs would fill gigabytes
    finally:
        tracemalloc.stop()
        scheduler.close()


@pytest.mark.parametrize("ended_by", ["a step", "a reboot"])
def test_with_no_rtc_it_goes_on_offline_until_the_clock_is_in_doubt(array, ended_by):
    sim = array(clock__rtc="none").run(70)
    sim.fail("offline")
    sim.run(120).restart()
    status = sim.run(120).command("status")
    assert (status["mode"], status["faults"]) == ("tracking", [])
    assert "no longer synchronised" in status["warnings"][0]
    step(sim, -90)  # after a reboot too, the system's time stands elsewhere against the monotonic
    if ended_by == "a reboot":
        sim.restart()
    assert sim.run(10).mode == "clock"
