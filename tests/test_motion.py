import pytest
from harness import example
from pytest import approx

from trackerd.control import commands
from trackerd.errors import TrackerError

AXES = ["azimuth", "tilt"]  # an H-bridge, and a reversing relay with a power switch


@pytest.mark.parametrize("active_low", [False, True])
@pytest.mark.parametrize("backwards", [False, True])
def test_both_drives_arrive_in_either_polarity_and_wiring(array, active_low, backwards):
    changes = {f"mount__{name}__drive__active_low": active_low for name in AXES}
    sim = array(**changes, **{f"mount__{name}__drive__reversed": backwards for name in AXES})
    for pose in ({"azimuth": 110, "tilt": 50}, {"azimuth": 100, "tilt": 40}):
        sim.command("move", pose_deg=pose)
        assert sim.run(90).world.angles_deg() == approx(pose, abs=0.55)
    assert not sim.raised


def test_a_screw_that_is_not_linear_arrives_between_its_points(array):
    screw = example("annotated")["mount"]["tilt"]["potentiometer"]
    sim = array(mount__tilt__potentiometer=screw)
    sim.command("move", pose_deg={"tilt": 45})
    assert sim.run(60).command("status")["axes"]["tilt"]["wiper_v"] == approx(1.75, abs=0.012)


def test_a_long_coast_is_learnt_so_that_one_start_is_enough(array):
    sim = array(mount__tilt__speed_deg_s=3, flaws={"axes": {"tilt": {"coast_s": 1.2}}})
    starts = []
    for tilt in (60, 20, 50, 30):
        sim.command("move", pose_deg={"tilt": tilt})
        assert sim.run(60).axes["tilt"].angle_deg == approx(tilt, abs=0.55)
        starts.append(sim.axes["tilt"].starts)
    assert starts[0] > 1
    assert starts[-1] - starts[0] == 3


@pytest.mark.parametrize("speed", [0.05, 8])
def test_very_slow_and_very_fast_axes_raise_no_false_fault(array, speed):
    sim = array(**{f"mount__{name}__speed_deg_s": speed for name in AXES})
    for axis in sim.axes.values():
        axis.lag_s = 0.2
    assert sim.run(3600).error_deg < 3
    assert not sim.raised


@pytest.mark.parametrize("name", AXES)
def test_opposite_commands_never_cut_the_pause_short(array, name):
    """The harness checks each pin change for both directions, the pause and a loaded relay."""
    sim = array()
    axis = sim.drive(name, 10)
    middle = axis.angle_deg
    for gap_s in (0.01, 0.7, 2.3):
        for n in range(100):
            sim.command("move", pose_deg={name: middle + 8 * (-1) ** n})
            sim.run(gap_s)
    assert axis.starts > 20
    assert sim.run(60).axes[name].angle_deg == approx(middle - 8, abs=0.55)
    assert not sim.raised


@pytest.mark.parametrize("tilt", [0, 20, 40.3, 61])
def test_sway_does_not_make_a_settled_axis_hunt(array, tilt):
    sim = array()
    axis = sim.axes["tilt"]
    axis.sway_deg, axis.lag_s = 1.0, 1.04
    sim.command("move", pose_deg={"tilt": tilt})
    settled = sim.run(200).axes["tilt"].starts
    assert sim.run(3600).axes["tilt"].starts == settled <= 3
    assert not sim.raised


@pytest.mark.parametrize("offset_deg", [1.5, 4, 10, -10])
def test_a_reading_that_is_wrong_only_under_power_ends_in_bounded_tries(array, offset_deg):
    sim = array()
    sim.world.wipers["tilt"].driven_offset_deg = offset_deg
    sim.command("move", pose_deg={"tilt": 50})
    axis = sim.run(3 * 3600).axes["tilt"]
    assert axis.starts <= 12
    assert abs(axis.angle_deg - 50) < 2.5 or sim.faults & {
        "feedback_jump",
        "no_arrival",
        "wrong_direction",
    }


def test_an_adc_that_resets_once_costs_nothing(array):
    sim = array()
    axis, adc = sim.drive("tilt", 10), sim.host.bus.adcs[0x48]
    target = sim.command("status")["axes"]["tilt"]["target_deg"]
    write = adc.write

    def write_then_reset(data):
        write(data)
        adc.reset()
        adc.write = write

    adc.write = write_then_reset
    sim.run(60)
    assert (axis.angle_deg, axis.starts, sim.raised) == (approx(target, abs=0.5), 1, [])


def test_a_drifting_supply_cancels(array):
    sim = array()
    sim.world.supply_v *= 0.93
    sim.command("move", pose_deg={"azimuth": 200})
    assert sim.run(400).axes["azimuth"].angle_deg == approx(200, abs=0.55)


def test_the_duty_limit_rests_the_motor_and_still_arrives(array):
    sim = array(mount__azimuth__duty={"max_on_s": 30, "period_s": 300})
    sim.command("move", pose_deg={"azimuth": 130})
    on_s = [0] + [sim.run(10).axes["azimuth"].on_s for _ in range(150)]
    assert max(later - earlier for earlier, later in zip(on_s, on_s[30:], strict=False)) < 30.6
    assert sim.axes["azimuth"].angle_deg == approx(130, abs=0.55)
    assert not sim.raised


@pytest.mark.parametrize("pose", [{"tilt": 81}, {"azimuth": 10}, {"roll": 0}, {"tilt": "9"}, {}])
def test_a_pose_outside_the_mount_is_refused(array, pose):
    sim = array()
    with pytest.raises(TrackerError):
        sim.command("move", pose_deg=pose)
    assert sim.run(1).mode == "tracking"


def test_a_jog_from_exactly_zero_counts_from_there(array):
    sim = array()
    loop = sim.daemon.loop
    flat = loop.snapshot.axes["tilt"]._replace(angle_deg=0.0)
    loop.snapshot = loop.snapshot._replace(axes={"tilt": flat})
    commands.TABLE["jog"](loop, {"axis": "tilt", "by_deg": 10})
    assert loop.parts.store.state.manual_deg == {"tilt": 10}


def test_a_hold_expires_even_across_a_restart(array):
    sim = array()
    sim.command("move", pose_deg={"tilt": 10}, for_s=600)
    sim.run(300).restart()
    assert sim.run(280).mode == "manual"
    assert sim.run(200).error_deg < 2.5


def test_stop_halts_everything_and_outlives_a_restart(array):
    sim = array()
    sim.until(lambda: sim.world.pump_is_on, 1800, 1)
    axis = sim.drive("tilt", 20)
    sim.command("stop")
    assert (axis.commanded, sim.world.pump_is_on) == (0, False)
    sim.run(1).restart()
    work = (axis.on_s, sim.world.pump_on_s)
    with pytest.raises(TrackerError, match="resume"):
        sim.command("move", pose_deg={"tilt": 10})
    assert (sim.run(1800).mode, axis.on_s, sim.world.pump_on_s) == ("stopped", *work)
    sim.command("resume")
    assert sim.run(200).error_deg < 2.5


UNCALIBRATED = {"mount__tilt__potentiometer__calibration": None}


def test_an_uncalibrated_axis_moves_only_on_a_lease(array):
    sim = array(**UNCALIBRATED).run(600)
    assert (sim.faults, sim.axes["tilt"].starts) == ({"uncalibrated"}, 0)
    sim.command("calibrate", axis="tilt")
    sim.command("pulse", axis="tilt", lease_s=1000)  # and then the connection drops
    assert sim.run(60).axes["tilt"].on_s == approx(1.5, abs=0.05)


def test_short_pulses_cannot_grind_against_an_end_stop(array):
    sim = array(**UNCALIBRATED)
    sim.axes["tilt"].place(-3)
    sim.command("calibrate", axis="tilt")

    def push():
        for _ in range(20):
            sim.command("pulse", axis="tilt", lease_s=-1)
            sim.run(3)

    with pytest.raises(TrackerError, match="end stop"):
        push()
    assert sim.axes["tilt"].on_s < 13  # three stall windows, for the backlash
    sim.command("calibrate", axis="tilt")  # a new try starts with a clean slate
    assert sim.command("pulse", axis="tilt", lease_s=-1)


def test_a_hold_expires_though_the_clock_was_untrusted_at_the_restart(array):
    sim = array()
    sim.command("move", pose_deg={"tilt": 10}, for_s=600)
    sim.run(10).fail("clock")
    sim.restart()
    sim.run(60).mend("clock")
    assert [sim.run(300).mode for _ in range(2)] == ["manual", "tracking"]
