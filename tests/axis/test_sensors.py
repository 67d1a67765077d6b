"""Axes with no potentiometer: timed, counted, or read by gravity."""

import random
from math import cos, radians, sin

import pytest
from harness import make_config
from pytest import approx
from sensor_kinds import CURRENT, CUTOUTS, KINDS, POINTS, homings, tilt, tilt_by, whole

from trackerd.errors import ConfigError
from trackerd.physics import gravity
from trackerd.physics.geometry import cross, dot, unit


@pytest.mark.parametrize("name", ["timed", "pulses", "inclinometer"])
def test_each_example_tracks_and_stows(array, name):
    sim = array("2021-03-15T08:30", **whole(name)).run(3 * 3600)
    best = {}
    for axis, moving in sim.axes.items():
        best[axis] = sim.world.geometry.aim(
            axis, sim.world.beam, best | {axis: moving.angle_deg}
        ).deg
    assert sim.world.angles_deg() == approx(best, abs=3.5)
    sim.fail("storm")
    stow = {"rotation": -30} if name == "pulses" else {"tilt": 0, "roll": 0}
    assert (sim.run(300).world.angles_deg(), sim.raised) == (approx(stow, abs=2.5), [])


@pytest.mark.parametrize("kind", KINDS)
def test_it_homes_when_unsure_and_each_night_but_not_at_a_clean_restart(array, kind):
    sim = array("2021-12-15T14:00", **tilt_by(kind))
    assert "until it has homed" in sim.command("status")["axes"]["tilt"]["note"]
    assert (sim.run(900).error_deg < 2.5, homings(sim) > 0) == (True, True)
    before = homings(sim)
    sim.drive("tilt", -20)
    sim.daemon.close()
    sim.start()
    sim.command("resume")
    assert (sim.run(300).error_deg < 2.5, homings(sim)) == (True, before)
    sim.drive("tilt", -20)
    sim.restart()
    sim.command("resume")
    assert (sim.run(900).error_deg < 2.5, homings(sim)) == (True, before + 1)
    night = sim.run(5 * 3600).events
    assert "lower cutout" in [event["event"] for event in night if "homed" in event["event"]][-1]
    before = homings(sim)
    sim.daemon.close()
    sim.start()
    assert (homings(sim.run(3600)), tilt(sim), sim.raised) == (before, approx(5, abs=1), [])


@pytest.mark.parametrize("kind", KINDS)
def test_a_stow_comes_before_homing(array, kind):
    sim = array("2021-12-15T16:40", **tilt_by(kind, stow_deg=30)).run(900)
    sim.fail("storm")
    before = homings(sim)
    assert (tilt(sim.run(3 * 3600)), homings(sim)) == (approx(30, abs=2), before)


@pytest.mark.parametrize("kind", KINDS)
def test_a_duty_limit_does_not_keep_it_from_homing(array, kind):
    sim = array("2021-12-15T08:00", **tilt_by(kind, duty={"max_on_s": 40, "period_s": 200}))
    assert (sim.run(3600).error_deg < 3, sim.raised) == (True, [])


@pytest.mark.parametrize("sensed", [False, True])
def test_a_timed_axis_sees_stalls_and_cutouts_only_by_its_current(array, sensed):
    sim = array(**tilt_by("timed", **({"current": CURRENT} if sensed else {})))
    sim.until(lambda: homings(sim), 400, 1)
    assert (sim.axes["tilt"].on_s < 70) == sensed
    sim.run(600).drive("tilt", 20)
    sim.fail("stall", "tilt")
    assert sim.run(10).raised == (["overcurrent"] if sensed else [])
    sim.mend("stall", "tilt")
    assert not sim.run(300).faults


def test_a_potentiometer_with_cutouts_carries_on_by_time(array):
    sim = array("2021-12-15T08:00", mount__tilt__cutouts=CUTOUTS, cooling=None).run(3600)
    sim.fail("feedback_lost", "tilt")
    assert (sim.run(2.5 * 3600).error_deg < 4, sim.faults) == (True, {"feedback_lost"})
    assert (sim.run(24 * 3600).error_deg < 7, sim.mode, homings(sim) > 0) == (
        True,
        "tracking",
        True,
    )
    sim.mend("feedback_lost", "tilt")
    assert (sim.run(200).error_deg < 2.5, sim.raised) == (True, ["feedback_lost"])


def test_the_counts_lost_between_homings_are_reported(array):
    sim = array("2021-12-15T16:00", **tilt_by("pulses")).run(900)
    sim.axes["tilt"].place(tilt(sim) - 4)
    status = sim.run(3 * 3600).command("status")
    assert status["axes"]["tilt"]["lost_counts"] == approx(44, abs=5)  # 4° of 83
    assert "counts out" in status["warnings"][0]


@pytest.mark.parametrize(("sensed", "fault"), [(False, "stall"), (True, "feedback_lost")])
@pytest.mark.parametrize("from_the_start", [False, True])
def test_a_cut_pulse_wire_is_no_cutout_and_it_still_stows(array, sensed, fault, from_the_start):
    keys = tilt_by("pulses", **({"current": CURRENT} if sensed else {}))
    sim = array("2021-12-15T09:00", **keys).run(0 if from_the_start else 900)
    sim.fail("feedback_lost", "tilt")
    assert fault in sim.run(1200).raised
    sim.fail("storm")
    assert tilt(sim.run(900)) < 1
    sim.mend("storm")
    sim.mend("feedback_lost", "tilt")
    assert (sim.run(4 * 3600).error_deg < 3, sim.faults) == (True, set())


def test_an_axis_that_starts_on_its_cutout_is_not_taken_for_a_cut_wire(array):
    sim = array(start=False, **tilt_by("pulses"))
    sim.axes["tilt"].place(-1.3)
    sim.start()
    assert (sim.run(600).error_deg < 2.5, sim.raised) == (True, [])


@pytest.mark.parametrize("chip", ["mpu6050", "adxl345"])
def test_an_inclinometer_rides_out_brown_outs_and_shaking(array, chip):
    sim = array(flaws={"axes": {"tilt": {"shake_g": 0.03}}}, **tilt_by(chip)).run(20)
    sim.command("move", pose_deg={"tilt": 70})
    for _ in range(30):
        sim.run(7).fail("brown_out", "tilt")
        sim.mend("brown_out", "tilt")
    assert tilt(sim) == approx(70, abs=4)
    sim.host.bus.accelerometers["tilt"].shake_g = 0.1
    sim.fail("storm")
    assert (tilt(sim.run(600)), sim.raised) == (approx(0, abs=6), [])


def test_an_inclinometer_on_its_own_bus_outlives_the_other(array):
    chip = {"chip": "mpu6050", "address": 0x68, "bus": 3, "calibration": POINTS}
    sim = array(**tilt_by("mpu6050", inclinometer=chip)).run(20)
    sim.fail("bus_lost")
    assert sim.run(60).command("status")["axes"]["tilt"]["angle_deg"] == approx(tilt(sim), abs=2)
    sim.fail("feedback_lost", "tilt")
    assert "feedback_lost" in sim.run(60).faults


@pytest.mark.parametrize("seed", range(20))
def test_one_chip_glued_any_way_round_gives_both_angles(seed):
    drawn = random.Random(seed)
    x, other = (unit([drawn.gauss(0, 1) for _ in range(3)]) for _ in range(2))
    frame = (x, unit(cross(x, other)), cross(x, unit(cross(x, other))))

    def g(tilt_deg, roll_deg):
        t, r = radians(tilt_deg), radians(roll_deg)
        return tuple(dot(each, (sin(t), cos(t) * sin(r), cos(t) * cos(r))) for each in frame)

    tilts, rolls = [(deg, g(deg, 12)) for deg in (8, 50)], [(deg, g(35, deg)) for deg in (-30, 40)]
    pose = drawn.uniform(0, 65), drawn.uniform(-55, 55)
    found = gravity.frame_tilt(tilts)(g(*pose)), gravity.roll(tilts, rolls)(g(*pose))
    assert found == approx(pose, abs=0.01)
    sloping = gravity.about_one_axis([(deg, g(30, deg)) for deg in (-40, 0, 50)], level=False)
    assert sloping(g(30, pose[1])) == approx(pose[1], abs=0.01)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (tilt_by("mpu6050", inclinometer={"chip": "mpu6050", "address": 0x68}), "RTC's address"),
        (
            {
                "mount__azimuth__potentiometer": None,
                "mount__azimuth__inclinometer": {"chip": "adxl345"},
            },
            "gravity does not change",
        ),
        (tilt_by("timed", cutouts={"min_deg": -1}), "needs cutouts"),
        (tilt_by("pulses", pulses={"pin": 20, "counts": 90_000}), "pulses a second"),
        ({"mount__tilt__timed": {}, "mount__tilt__cutouts": CUTOUTS}, "Keep one"),
        ({"mount__tilt__stow_deg": [0, 95]}, "at most max_deg"),
    ],
)
def test_check_says_why_a_sensor_cannot_be(changes, words):
    with pytest.raises(ConfigError, match=words):
        make_config(**changes)


@pytest.mark.parametrize("kind", KINDS)
def test_it_keeps_still_after_a_calibration_and_homes_for_the_first_move(array, kind):
    sim = array(**tilt_by(kind)).run(4)
    sim.command("calibrate", axis="tilt")
    sim.run(1).daemon.reconfigure(sim.daemon.loop.config)
    on_s = sim.run(1).axes["tilt"].on_s
    assert sim.run(60).axes["tilt"].on_s == on_s < 6
    assert "once it has homed" in sim.command("move", pose_deg={"tilt": 30})["message"]
    assert "must home" in sim.run(3).command("status")["verdict"]
    assert tilt(sim.run(400)) == approx(30, abs=2)
