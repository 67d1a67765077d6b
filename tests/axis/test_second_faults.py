"""A procedure that is dropped half way must leave the position true for the next one."""

from harness import PULSE_WIND
from pytest import approx
from sensor_kinds import CUTOUTS, tilt, tilt_by, whole

MORNING = "2021-12-15T08:00"


def row(array, **keys):
    changes = {f"mount__rotation__{key}": value for key, value in keys.items()}
    return array(MORNING, **whole("pulses"), mount__rotation__stow_deg=0, **changes).run(900)


def rotation(sim):
    return sim.axes["rotation"].angle_deg


def run_blind(sim, fault):
    sim.fail(fault, "rotation")
    sim.fail("storm")
    return sim.run(600)


def test_a_second_storm_during_the_homing_after_a_blind_run(array):
    sim = run_blind(row(array), "feedback_lost")
    sim.mend("storm")
    sim.run(700).mend("feedback_lost", "rotation")
    sim.command("clear")
    sim.until(lambda: rotation(sim) < -40, 600, 1)
    sim.fail("storm")
    assert rotation(sim.run(900)) == approx(0, abs=10)


def test_a_move_by_the_operator_after_a_blind_run(array):
    sim = run_blind(row(array), "stall")
    sim.mend("storm")
    sim.run(700).mend("stall", "rotation")
    sim.command("clear")
    sim.command("move", pose_deg={"rotation": 35})
    sim.run(400).fail("storm")
    assert min(rotation(sim.run(5)) for _ in range(180)) > -10
    assert rotation(sim) == approx(0, abs=10)


def test_a_limit_switch_does_not_keep_a_freed_row_up(array):
    switches, cutouts = {"min_pin": 24, "max_pin": 25}, {"min_deg": -58, "max_deg": 58}
    sim = run_blind(row(array, limit_switches=switches, cutouts=cutouts), "stall")
    sim.mend("stall", "rotation")
    assert rotation(sim.run(1800)) == approx(0, abs=10)


def test_an_obstruction_is_remembered_after_a_move_away_from_it(array):
    sim = array(MORNING, wind=PULSE_WIND, cooling=None, mount__tilt__cutouts=CUTOUTS).run(100)
    sim.fail("obstruction", "tilt")
    sim.command("stow")
    sim.run(100).command("resume")
    sim.run(300).fail("feedback_lost", "tilt")
    sim.run(20).fail("storm")
    assert sim.run(900).command("status")["stow"] == "failed"
    assert sim.axes["tilt"].longest_push_s < 10


def test_stops_at_an_obstruction_near_the_cutout_do_not_add_up(array):
    sim = array("2021-12-15T12:00", **tilt_by("pulses")).run(900)
    sim.axes["tilt"]._stops_deg = lambda: (4.5, 85)
    for _ in range(3):
        sim.command("stow")
        sim.run(200).command("move", pose_deg={"tilt": 20})
        assert sim.run(200).command("status")["axes"]["tilt"]["high_deg"] > tilt(sim)
    sim.axes["tilt"]._stops_deg = lambda: (10.3, 85)
    sim.fail("storm")
    assert sim.run(600).command("status")["stow"] != "confirmed"


def test_a_limit_switch_shows_that_a_timed_stow_went_the_wrong_way(array):
    keys = tilt_by("timed", limit_switches={"min_pin": 24, "max_pin": 25})
    sim = array("2021-12-15T15:00", **keys).run(900)
    sim.fail("storm")
    assert sim.run(600).command("status")["stow"] == "assumed"
    sim.fail("wrong_direction", "tilt")
    assert sim.run(2400).command("status")["stow"] == "failed"
