"""An axis on a worn array. Each case runs on flaws that its config knows nothing of."""

import pytest
from harness import PULSE_WIND, Dials
from pytest import approx

from trackerd.errors import TrackerError

DRY = {"cooling": None, "power": None}


def tilt_with(**flaws):
    return {"axes": {"tilt": flaws}}


def tilt(sim):
    return sim.axes["tilt"].angle_deg


def warnings(sim):
    return " ".join(sim.command("status")["warnings"])


def go(sim, *angles_deg, for_s=300):
    for angle_deg in angles_deg:
        sim.command("move", pose_deg={"tilt": angle_deg})
        sim.run(for_s)
    return sim


def up(array, **changes):
    """At 76°, having been both ways."""
    return go(array(wind=PULSE_WIND, **DRY | changes), 60, 40, 76)


@pytest.mark.parametrize(
    "flaws",
    [{"noise_v": 0.015}, {"hum_v": 0.02}, {"dropout_share": 0.05}, {"backlash_deg": 2}],
    ids=lambda flaws: next(iter(flaws)),
)
def test_noise_hum_dropouts_and_backlash_are_no_fault(array, flaws):
    sim = array("2021-12-15T10:30", flaws={"axes": {"tilt": flaws, "azimuth": flaws}}, **DRY)
    assert sim.run(4 * 3600).error_deg < 3
    assert not sim.raised
    assert sum(axis.starts for axis in sim.axes.values()) < 36


def test_steady_progress_is_no_stall(array):
    sim = up(array, flaws=tilt_with(decrease_share=0.35))
    sim.fail("storm")
    assert (tilt(sim.run(500)), sim.raised) == (approx(0, abs=0.6), [])
    assert "goes down at 0.1" in warnings(sim)


def test_what_is_learnt_is_true_and_outlives_a_restart_but_not_a_calibration(array):
    flaws = tilt_with(increase_share=0.6, decrease_share=1.2, backlash_deg=1.8, noise_v=0.01)
    sim = go(array(flaws=flaws, **DRY), *[50, 40, 30, 36] * 3, for_s=120)
    sim.restart()
    learnt = sim.run(10).command("status")["axes"]["tilt"]
    assert (learnt["increase_deg_s"], learnt["decrease_deg_s"]) == approx((0.3, 0.6), rel=0.06)
    assert (learnt["backlash_deg"], learnt["noise_deg"]) == approx((1.8, 0.5), abs=0.25)
    assert "Tighten" in warnings(sim)
    again = sim.config.model_dump(exclude_unset=True)
    again["mount"]["tilt"]["potentiometer"]["calibration"][0]["volts"] = 0.81
    sim.daemon.reconfigure(type(sim.config).model_validate(again))
    assert sim.run(1).command("status")["axes"]["tilt"]["backlash_deg"] is None


def test_an_axis_that_gets_slower_is_warned_of_and_a_sound_one_is_not(array):
    sim = go(array(**DRY), *[30, 36] * 55, for_s=25)
    assert warnings(sim) == ""
    sim.axes["tilt"].speeds_deg_s[1] *= 0.65
    assert "tilt has slowed on the way up" in warnings(go(sim, *[30, 36] * 8, for_s=40))


@pytest.mark.parametrize("sway_deg", [0, 1])
def test_a_dead_spot_is_felt_across_then_crossed_at_a_run_and_never_parked_on(array, sway_deg):
    sim = go(array(flaws=tilt_with(dead_spots_deg=[[50, 50.5]], sway_deg=sway_deg), **DRY), 60)
    assert tilt(sim) == approx(60, abs=0.6 + 2 * sway_deg)
    assert "dead spot at 50°" in warnings(sim)
    sim.restart()
    starts = sim.run(10).axes["tilt"].starts
    assert go(sim, 40).axes["tilt"].starts == starts + 1
    go(sim, 50.2).axes["tilt"].sway_deg = 0
    assert 0.3 < abs(tilt(sim) - 50.25) < 3
    assert not sim.raised


@pytest.mark.parametrize("speed", [0.2, 0.5])
def test_it_feels_for_a_broken_wiper_by_3_degrees_at_most(array, speed):
    sim = array(mount__tilt__speed_deg_s=speed, flaws=tilt_with(increase_share=1.3), **DRY)
    axis = sim.drive("tilt", 30)
    sim.fail("feedback_lost", "tilt")
    lost_deg = axis.angle_deg
    sim.run(200).restart()
    assert (sim.run(300).faults, 0.6 < axis.angle_deg - lost_deg < 3) == ({"feedback_lost"}, True)


@pytest.mark.parametrize("pull_down_ohm", [1e5, 1e6, None])
def test_a_wiper_that_was_open_before_the_start_is_named_and_never_driven(array, pull_down_ohm):
    sim = array(start=False, wind=PULSE_WIND, flaws=tilt_with(pull_down_ohm=pull_down_ohm))
    sim.fail("feedback_lost", "tilt")
    sim.start()
    sim.run(700).fail("storm")
    verdict = sim.run(100).command("status")["verdict"]
    assert (sim.raised, sim.axes["tilt"].starts) == (["feedback_lost"], 0)
    assert verdict.startswith("NOT STOWED: tilt is at an unknown angle")
    assert "stays still" in verdict


def test_an_end_short_of_the_limit_is_arrival_and_is_learnt(array):
    sim = go(array(wind=PULSE_WIND, flaws=tilt_with(cutouts_deg=[1, 78]), **DRY), 80)
    assert "stops at 78.3°" in warnings(sim)
    on_s = go(sim, 70).axes["tilt"].on_s
    assert go(sim, 80).axes["tilt"].on_s - on_s == approx(8.5 / 0.48, abs=1)
    sim.fail("storm")
    assert (tilt(sim.run(900)), sim.raised) == (approx(0.7, abs=0.1), [])
    assert sim.command("status")["verdict"].startswith("OK: stowed")


def test_a_stop_far_from_the_limit_is_a_stall_and_the_way_back_stays_open(array):
    sim = go(
        array("2021-12-15T13:00", flaws=tilt_with(cutouts_deg=[-2, 70]), **DRY), 80, for_s=2 * 3600
    )
    assert [f["latched"] for f in sim.command("status")["faults"]] == [True]
    with pytest.raises(TrackerError, match="stalled"):
        sim.command("move", pose_deg={"tilt": 75})
    assert tilt(go(sim, 30)) == approx(30, abs=0.6)
    sim.command("resume")
    assert tilt(sim.run(900)) == approx(0, abs=0.6)  # a fault that lasts ends lying down


def test_an_axis_that_was_iced_up_overnight_tracks_again_that_day(array):
    sim = array("2021-12-15T16:00", **DRY)
    sim.fail("stall", "tilt")
    assert sim.run(18 * 3600).command("status")["faults"][0]["latched"]
    sim.mend("stall", "tilt")
    assert (sim.run(2.5 * 3600).faults, sim.error_deg < 2.5) == (set(), True)


@pytest.mark.parametrize("why", ["storm", "operator", "time"])
@pytest.mark.parametrize("trouble", [("feedback_lost", "tilt"), ("adc_lost",), ("supply_lost",)])
def test_with_no_feedback_it_stows_blind_and_short_of_the_stop(array, trouble, why):
    sim = up(array, flaws=tilt_with(decrease_share=1.25, backlash_deg=1))
    sim.fail(*trouble)
    sim.run(60).restart()
    assert tilt(sim.run(400)) > 72
    if why == "storm":
        sim.fail("storm")
    elif why == "operator":
        sim.command("stow")
    assert 0 < tilt(sim.run(400 if why == "time" else 140)) < 10
    sim.restart()
    assert 0 < tilt(sim.run(1800)) < 10


@pytest.mark.parametrize("share", [0.4, 1.3])
def test_its_speed_down_is_known_before_its_first_sunrise(array, share):
    flaws = tilt_with(decrease_share=share, noise_v=0.01, sway_deg=0.5, backlash_deg=1.5)
    sim = array("2021-06-15T04:50", wind=PULSE_WIND, flaws=flaws, **DRY).run(40 * 60)
    assert tilt(sim) > 76
    sim.fail("adc_lost")
    sim.fail("storm")
    assert -1 < tilt(sim.run(600)) < 10


def test_crashes_in_a_blind_stow_do_not_take_it_to_the_stop(array):
    sim = up(array)
    sim.fail("adc_lost")
    sim.fail("storm")
    for _ in range(3):
        sim.run(33).restart()
    assert -1.5 < tilt(sim.run(300)) < 25


def test_with_a_cutout_a_blind_stow_runs_to_it(array):
    sim = array(wind=PULSE_WIND, mount__tilt__cutouts={"min_deg": -1}, start=False)
    sim.fail("adc_lost")
    sim.start()
    sim.fail("storm")
    assert (tilt(sim.run(900)), sim.axes["tilt"].starts) == (approx(-1.3, abs=0.1), 1)


def test_blind_stow_can_be_turned_off(array):
    sim = up(array, mount__blind_stow=False)
    sim.fail("adc_lost")
    sim.fail("storm")
    assert tilt(sim.run(1800)) == approx(76, abs=0.6)
    assert "blind_stow is off" in sim.command("status")["unstowed"]


def test_a_storm_tries_a_latched_axis_again_and_again_in_short_runs(array):
    sim = up(array)
    sim.fail("stall", "tilt")
    go(sim, 40, for_s=2 * 3600).fail("storm")
    axis = sim.axes["tilt"]
    starts, on_s = axis.starts, axis.on_s
    assert sim.run(3600).command("status")["verdict"].startswith("NOT STOWED: tilt is at 76°")
    assert 15 < axis.starts - starts < 25
    assert axis.on_s - on_s < 120
    sim.mend("stall", "tilt")
    assert (tilt(sim.run(400)), sim.faults) == (approx(0, abs=0.6), set())


def test_a_stop_in_a_storm_says_that_it_is_not_stowed(array):
    sim = up(array)
    sim.command("stop")
    assert sim.command("status")["unstowed"] is None
    sim.fail("storm")
    assert "stopped by the operator" in sim.run(10).command("status")["unstowed"]
    sim.command("resume")
    status = sim.run(10).command("status")
    assert (status["unstowed"], "not stowed yet" in status["verdict"]) == (None, True)


@pytest.mark.parametrize("name", ["azimuth", "tilt"])
def test_a_gust_that_drags_an_axis_is_no_welded_relay(array, name):
    sim = up(array, mount__master_relay={"pin": 6}, weather=Dials())
    sim.fail("storm")
    axis = sim.run(40).axes[name]
    for _ in range(20):
        axis.place(axis.angle_deg + 0.6)
        sim.run(0.1)
    assert (tilt(sim.run(200)), sim.raised) == (approx(0, abs=0.6), [])


@pytest.mark.parametrize("speed", [0.1, 3])
@pytest.mark.parametrize(
    "fault", ["stall", "wrong_direction", "feedback_jump", "feedback_lost", "runaway"]
)
def test_a_real_fault_is_named_on_the_roughest_axis(array, fault, speed):
    flaws = tilt_with(
        decrease_share=0.4,
        backlash_deg=2,
        sway_deg=1,
        noise_v=0.015,
        hum_v=0.02,
        dropout_share=0.02,
    )
    sim = array("2021-12-15T08:00", mount__tilt__speed_deg_s=speed, flaws=flaws, **DRY).run(3600)
    assert not sim.raised
    sim.fail(fault, "tilt")
    sim.until(lambda: sim.raised, 3600, 10)
    assert sim.raised[0] == fault
