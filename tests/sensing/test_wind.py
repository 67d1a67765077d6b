import pytest
from harness import ANALOG_WIND, PULSE_WIND, Dials
from pytest import approx

from trackerd.errors import TrackerError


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


@pytest.mark.parametrize("seized", [True, False])
def test_a_day_with_no_pulse_gives_a_warning(array, seized):
    sim = array(wind=PULSE_WIND)
    sim.fail("wind_sensor", on=seized)
    sim.command("stop")
    assert ("no pulse" in sim.run(86500).command("status")["warnings"][0]) == seized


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
