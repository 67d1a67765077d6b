import pytest
from harness import ANALOG_WIND, PULSE_WIND, Dials
from pytest import approx

from trackerd.errors import TrackerError
from trackerd.sensing.stuck_wind import StuckWind
from trackerd.storage.events import Stamper
from trackerd.storage.state import State, StateStore


def tilt(sim):
    return sim.axes["tilt"].angle_deg


@pytest.mark.parametrize("wind", [PULSE_WIND, ANALOG_WIND])
def test_it_stows_over_one_speed_and_releases_after_a_hold_under_another(array, wind):
    sim = array("2021-06-15T08:00", Dials(wind_m_s=14.5), wind=wind).run(600)
    assert (sim.mode, sim.command("status")["wind_m_s"]) == ("tracking", approx(14.5, abs=0.1))
    sim.weather.wind_m_s = 15.5
    assert (sim.run(200).mode, tilt(sim)) == ("wind_stow", approx(0, abs=0.55))
    sim.weather.wind_m_s = 11
    assert sim.run(1800).mode == "wind_stow"
    sim.weather.wind_m_s = 9
    assert sim.until(lambda: sim.mode == "tracking", 700, 5) > 600


def test_gusty_wind_stows_once(array):
    sim = array(wind=PULSE_WIND | {"stow_m_s": 8, "release_m_s": 6})
    for sim.weather.wind_m_s in [9, 5, 7, 5, 4] * 8:
        sim.run(120)
    assert [event["mode"] for event in sim.events if "mode" in event] == ["tracking", "wind_stow"]


def test_lost_wind_data_stows_and_tracking_resumes(array):
    sim = array(wind=ANALOG_WIND)
    sim.fail("wind_sensor")
    assert (sim.run(1800).mode, sim.faults) == ("wind_stow", {"wind_sensor"})
    assert tilt(sim) == approx(0, abs=0.55)
    sim.mend("wind_sensor")
    assert (sim.run(900).mode, sim.faults) == ("tracking", set())


def test_a_stow_overrides_the_operators_pose_but_does_not_cancel_it(array):
    sim = array(wind=ANALOG_WIND)
    sim.command("move", pose_deg={"tilt": 40})
    sim.run(60).fail("wind_sensor")
    assert tilt(sim.run(200)) == approx(0, abs=0.55)
    with pytest.raises(TrackerError, match="wind"):
        sim.command("move", pose_deg={"tilt": 50})
    sim.mend("wind_sensor")
    assert (sim.run(900).mode, tilt(sim)) == ("manual", approx(40, abs=0.55))


def test_only_the_operators_stop_overrides_a_stow(array):
    sim = array(wind=PULSE_WIND)
    sim.command("stop")
    sim.fail("storm")
    assert sim.run(300).axes["tilt"].starts == 0
    sim.command("resume")
    assert tilt(sim.run(100)) == approx(0, abs=0.55)


def test_a_wind_hold_survives_a_restart_in_a_lull(array):
    sim = array(wind=PULSE_WIND)
    sim.fail("storm")
    sim.run(200).mend("storm")
    sim.run(60).restart()
    assert (sim.run(500).mode, tilt(sim)) == ("wind_stow", approx(0, abs=0.55))


def test_a_storm_waits_for_neither_a_back_off_nor_the_duty_limit(array):
    duty = {"max_on_s": 20, "period_s": 1200}
    sim = array("2021-06-15T08:00", wind=PULSE_WIND, mount__tilt__duty=duty)
    sim.drive("tilt", 10)
    sim.fail("stall", "tilt")
    sim.run(10).mend("stall", "tilt")
    sim.fail("storm")
    sim.until(lambda: sim.axes["tilt"].commanded, 10)
    assert tilt(sim.run(150)) == approx(0, abs=0.55)


def test_it_stows_with_no_clock_and_with_the_other_axis_dead(array):
    sim = array(wind=PULSE_WIND, mount__tilt__stow_deg=10)
    sim.fail("feedback_lost", "azimuth")
    sim.fail("clock")
    sim.fail("storm")
    assert (sim.run(200).mode, tilt(sim)) == ("wind_stow", approx(10, abs=0.55))


def test_no_spray_in_strong_wind(array):
    sim = array(weather=Dials(air_c=40, wind_m_s=9), wind=PULSE_WIND).run(1800)
    assert sim.world.panel.temp_c > 50
    assert not sim.pulses()
    sim.weather.wind_m_s = 7
    assert sim.run(300).pulses()


def stuck_after_h(speed_at, shared=True, restart_every_h=999):
    """The hour of the first notice in two days of readings, one each minute."""
    store = StateStore(State())
    for minute in range(48 * 60):
        if minute % (restart_every_h * 60) == 0:
            stuck = StuckWind(store, Stamper().log)
        stuck.judge(speed_at(minute), minute * 60, shared=shared)
        if stuck.notice:
            return minute / 60
    return None


def test_a_frozen_value_is_noticed_in_hours_and_a_seized_anemometer_in_a_day():
    assert stuck_after_h(lambda _: 4.47) == 3
    assert stuck_after_h(lambda _: 0.0) == 24
    assert stuck_after_h(lambda minute: 0.3 + minute % 3 / 10, shared=False) == 24
    assert stuck_after_h(lambda _: 0.0, restart_every_h=12) <= 27


@pytest.mark.parametrize("night_m_s", [0.0, 0.5])
def test_a_long_calm_night_is_not_stuck(night_m_s):
    def speed_at(minute):
        return night_m_s if minute % 1440 < 20 * 60 else 2 + minute // 10 % 2 * 0.45

    assert stuck_after_h(speed_at) is None


def test_a_seized_anemometer_gives_a_notice_until_it_turns(array):
    sim = array(wind=PULSE_WIND)
    sim.fail("wind_sensor")
    sim.command("stop")
    sim.run(10).daemon.loop.parts.store.update(wind_unchanged_h=23)
    assert "under 1 m/s for a day" in sim.run(3600).command("status")["warnings"][0]
    sim.mend("wind_sensor")
    assert sim.run(10).command("status")["notices"] == []


def shared(array, timeout_s=120, **keys):
    meter = {"topic": "farm/wind", "timeout_s": timeout_s}
    return array("2021-06-15T20:00", mqtt={"host": "127.0.0.1"}, wind={"anemometer": meter, **keys})


def publish(sim, m_s, every_s, count):
    for _ in range(count):
        sim.command("wind", m_s=m_s)
        sim.run(every_s)
    return sim.command("status")


@pytest.mark.parametrize(("stows", "mode"), [(False, "night"), (True, "wind_stow")])
def test_the_owner_may_choose_to_stow_on_a_frozen_value(array, stows, mode):
    sim = shared(array, stow_if_stuck=stows)
    assert publish(sim, 4.47, 100, 107)["notices"] == []
    status = publish(sim, 4.47, 100, 2)
    assert (status["mode"], "stayed at 4.47 m/s" in status["warnings"][0]) == (mode, True)
    sim.restart()
    assert publish(sim, 4.47, 100, 7)["mode"] == mode
    status = publish(sim, 4.02, 100, 7)
    assert (status["mode"], status["warnings"]) == ("night", [])


def test_a_station_that_is_too_slow_is_named_until_it_falls_silent(array):
    sim = shared(array)
    (fault,) = publish(sim, 3, 300, 2)["faults"]
    assert "came 5 min apart, and timeout_s is 120 s" in fault["message"]
    assert "nothing has come" in sim.run(400).command("status")["faults"][0]["message"]


def test_the_advised_time_out_suits_a_slow_station(array):
    sim = shared(array, timeout_s=600)
    assert (publish(sim, 3, 300, 6)["mode"], sim.raised) == ("night", [])


@pytest.mark.parametrize("speed", [0.2, 0.5])
@pytest.mark.parametrize("at", ["07:00", "09:00", "09:17", "12:00"])
@pytest.mark.parametrize("sway_deg", [1.3, 2])
def test_sway_in_a_storm_is_no_fault(array, sway_deg, at, speed):
    sim = array(f"2021-12-15T{at}", wind=PULSE_WIND, mount__tilt__speed_deg_s=speed).run(31)
    sim.fail("storm")
    for axis in sim.axes.values():
        axis.sway_deg = sway_deg
    sim.run(1200).axes["tilt"].sway_deg = 0
    assert (tilt(sim), sim.raised) == (approx(0, abs=2.6), [])


def test_sway_does_not_hide_a_stall_for_long(array):
    sim = array()
    axis = sim.drive("tilt", 40)
    axis.sway_deg = 2
    sim.fail("stall", "tilt")
    sim.until(lambda: not axis.commanded, 90)
    assert sim.faults & {"stall", "wrong_direction"}


def test_a_panel_blown_off_its_stow_goes_back(array):
    sim = array(wind=PULSE_WIND)
    sim.fail("storm")
    sim.run(200).axes["tilt"].place(7)
    assert (tilt(sim.run(300)), sim.faults) == (approx(0, abs=0.6), set())


def test_a_slipped_potentiometer_is_used_to_stow_but_not_to_track_afterwards(array):
    sim = array("2021-12-15T09:00", wind=PULSE_WIND).run(5)
    sim.fail("feedback_jump", "tilt")
    sim.run(60).fail("storm")
    assert tilt(sim.run(300)) < 0
    sim.mend("storm")
    sim.restart()
    assert tilt(sim.run(3 * 3600)) < 0
    assert "feedback_jump" in sim.faults


def test_a_refused_calibration_leaves_no_hold(array):
    sim = array(wind=PULSE_WIND)
    sim.fail("storm")
    with pytest.raises(TrackerError, match="wind"):
        sim.run(10).command("calibrate", axis="tilt")
    sim.mend("storm")
    assert sim.run(700).mode == "tracking"
