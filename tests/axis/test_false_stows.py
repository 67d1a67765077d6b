"""An axis that cannot see itself must not say that it is stowed when it is not, or give up."""

from math import inf

import pytest
from harness import PULSE_WIND, make_config
from pytest import approx
from sensor_kinds import CURRENT, KINDS, homings, tilt, tilt_by, whole

from trackerd.sim.virtual import relocated

AFTERNOON = "2021-12-15T15:00"
PLAIN = {"cooling": None, "power": None, "wind": PULSE_WIND}


def verdict(sim):
    return sim.command("status")["verdict"]


def is_not_stowed_and_covers_the_truth(sim):
    status = sim.command("status")
    return status["stow"] == "failed" and status["axes"]["tilt"]["high_deg"] > tilt(sim) > 60


@pytest.mark.parametrize(
    ("keys", "most_s"), [(tilt_by("pulses"), 400), (tilt_by("timed", current=CURRENT), 30)]
)
def test_a_jam_is_owned_up_to_and_tried_until_it_frees(array, keys, most_s):
    sim = array(AFTERNOON, **keys).run(900)
    before_s = sim.axes["tilt"].on_s
    sim.fail("stall", "tilt")
    sim.fail("storm")
    assert verdict(sim.run(3600)).startswith("NOT STOWED")
    assert sim.command("status")["axes"]["tilt"]["reckoned_deg"] == approx(tilt(sim), abs=2)
    assert sim.axes["tilt"].on_s - before_s < most_s
    sim.mend("stall", "tilt")
    assert (tilt(sim.run(900)) < 1, verdict(sim)[:3]) == (True, "OK:")


def test_a_blown_fuse_is_not_taken_for_a_stow(array):
    sim = array(AFTERNOON, **tilt_by("timed", current=CURRENT)).run(900)
    axis = sim.axes["tilt"]
    sound, axis.cutouts_deg = axis.cutouts_deg, (inf, -inf)  # no current flows either way
    sim.fail("storm")
    assert verdict(sim.run(600)).startswith("NOT STOWED: tilt is somewhere between")
    axis.cutouts_deg = sound
    assert (tilt(sim.run(900)) < 1, sim.faults) == (True, set())


def test_an_obstruction_is_not_taken_for_the_cutout(array):
    sim = array(AFTERNOON, **tilt_by("pulses")).run(900)
    sim.axes["tilt"]._stops_deg = lambda: (45, 85)
    sim.command("move", pose_deg={"tilt": 20})
    sim.run(600).fail("storm")
    assert (verdict(sim.run(600))[:10], homings(sim)) == ("NOT STOWED", 1)


@pytest.mark.parametrize("thaws_in_the_storm", [False, True])
def test_a_timed_stow_allows_for_ice_that_it_never_saw(array, thaws_in_the_storm):
    sim = array(AFTERNOON, **tilt_by("timed", park_deg=0)).run(900)
    sim.fail("stall", "tilt")
    sim.run(5 * 3600).fail("storm")
    sim.run(600 if thaws_in_the_storm else 0).mend("stall", "tilt")
    assert tilt(sim.run(3600 if thaws_in_the_storm else 300)) < 1


def test_a_crash_in_a_stow_does_not_take_a_row_across_flat(array):
    sim = array("2021-03-15T15:30", **whole("pulses")).run(900)
    sim.fail("storm")
    sim.run(15).restart()
    assert min(sim.run(4).axes["rotation"].angle_deg for _ in range(100)) == approx(30, abs=6)
    sim.mend("storm")
    assert homings(sim.run(3600)) > 1


@pytest.mark.parametrize("kind", KINDS)
def test_limit_switches_do_not_keep_it_from_its_cutout(array, kind):
    switches = {"min_pin": 24, "max_pin": 25}
    keys = tilt_by(kind, cutouts={"min_deg": -3, "max_deg": 83}, limit_switches=switches)
    assert array(AFTERNOON, **keys).run(1800).error_deg < 3


def test_a_panel_blown_far_up_is_not_called_stowed(array):
    sim = array(AFTERNOON, **PLAIN).run(300)
    sim.fail("storm")
    assert verdict(sim.run(300)).startswith("OK: stowed")
    sim.axes["tilt"].place(25)
    assert verdict(sim.run(60)).startswith("NOT STOWED: tilt is somewhere between -2° and 27°")


def flap(sim, open_s, closed_s, times):
    for _ in range(times):
        sim.fail("feedback_lost", "tilt")
        sim.run(open_s).mend("feedback_lost", "tilt")
        sim.run(closed_s)


def test_a_loose_wiper_does_not_walk_the_axis_away(array):
    sim = array(AFTERNOON, **PLAIN).run(400)
    was_deg = tilt(sim)
    flap(sim, 3, 4, 60)
    assert (tilt(sim), sim.raised[0]) == (approx(was_deg, abs=3), "feedback_lost")


def test_dead_spots_that_were_a_loose_wire_are_forgotten(array):
    sim = array(AFTERNOON, **PLAIN).run(400)
    sim.drive("tilt", -30)
    flap(sim, 0.7, 0.6, 20)
    assert sim.run(60).command("status")["axes"]["tilt"]["dead_spots_deg"]
    sim.command("move", pose_deg={"tilt": 75})
    assert not sim.run(200).command("status")["axes"]["tilt"]["dead_spots_deg"]


def test_a_new_speed_in_the_config_keeps_the_last_angle(array):
    sim = array(AFTERNOON, **PLAIN).run(300)
    sim.fail("feedback_lost", "tilt")
    sim.run(30).daemon.reconfigure(
        relocated(make_config(**PLAIN, mount__tilt__speed_deg_s=0.45), sim.folder)
    )
    sim.fail("storm")
    assert tilt(sim.run(900)) < 15


def test_a_flat_battery_stows_a_daemon_that_keeps_restarting(array):
    battery = {"input": {"address": 0x49, "channel": 2}, "ratio": 11}
    sim = array(AFTERNOON, **PLAIN, battery=battery | {"low_v": 11.8, "resume_v": 12.6}).run(30)
    for _ in range(12):
        sim.restart()
        sim.run(2)
    sim.fail("low_battery")
    assert (tilt(sim.run(600)) < 2, sim.faults) == (True, {"crash_loop"})


def test_clear_forgets_an_end_that_was_found_short(array):
    flaws = {"axes": {"tilt": {"cutouts_deg": [1, 77]}}}
    sim = array("2021-12-15T16:40", flaws=flaws, start=False, **PLAIN)
    sim.axes["tilt"].place(70)
    sim.start()
    assert sim.run(900).command("status")["warnings"]
    sim.command("clear")
    assert sim.command("status")["axes"]["tilt"]["ends_deg"] == [None, None]


def test_clear_does_not_make_a_blown_fuse_a_stow(array):
    sim = array(AFTERNOON, **tilt_by("timed", current=CURRENT)).run(900)
    sim.axes["tilt"].cutouts_deg = (inf, -inf)
    sim.fail("storm")
    sim.run(600).command("clear")
    assert verdict(sim.run(600)).startswith("NOT STOWED")


@pytest.mark.parametrize("restarts", [False, True])
def test_a_blind_run_is_not_believed_while_it_lasts(array, restarts):
    sim = array(AFTERNOON, **tilt_by("pulses")).run(900)
    sim.fail("stall", "tilt")
    sim.fail("storm")
    assert is_not_stowed_and_covers_the_truth(sim.run(150))
    if restarts:
        sim.restart()
    assert is_not_stowed_and_covers_the_truth(sim.run(1800))


def test_an_obstruction_is_still_known_at_the_next_storm(array):
    sim = array("2021-12-15T09:00", **tilt_by("pulses")).run(900)
    sim.axes["tilt"]._stops_deg = lambda: (35, 85)
    sim.fail("storm")
    sim.run(1200).mend("storm")
    sim.run(4 * 3600).fail("storm")
    assert verdict(sim.run(900)).startswith("NOT STOWED")


def test_it_tracks_again_after_ice_that_outlasts_a_storm_and_a_noon(array):
    sim = array("2021-12-15T10:00", **tilt_by("pulses")).run(900)
    sim.fail("stall", "tilt")
    sim.fail("storm")
    sim.run(1200).mend("storm")
    sim.run(3 * 3600).mend("stall", "tilt")
    assert (sim.run(20 * 3600).error_deg < 3, sim.faults) == (True, set())


def test_a_jammed_row_stows_once_it_frees(array):
    sim = array("2021-03-15T15:30", **whole("pulses")).run(900)
    sim.fail("stall", "rotation")
    sim.fail("storm")
    sim.run(900).mend("stall", "rotation")
    assert sim.run(1800).axes["rotation"].angle_deg == approx(30, abs=10)


def test_restarts_do_not_walk_a_row_with_a_cut_wire_across_flat(array):
    sim = array("2021-03-15T15:30", **whole("pulses")).run(900)
    sim.fail("feedback_lost", "rotation")
    sim.fail("storm")
    for _ in range(5):
        sim.run(900).restart()
    assert sim.run(6 * 3600).axes["rotation"].angle_deg == approx(30, abs=12)


def test_a_counted_axis_can_be_backed_off_a_jam(array):
    sim = array(AFTERNOON, **tilt_by("pulses")).run(900)
    sim.axes["tilt"]._stops_deg = lambda: (45, 85)
    sim.command("move", pose_deg={"tilt": 20})
    sim.run(90).command("move", pose_deg={"tilt": 70})
    assert tilt(sim.run(90)) == approx(70, abs=2)
