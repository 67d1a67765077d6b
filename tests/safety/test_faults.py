import pytest
from harness import example
from pytest import approx

from trackerd.errors import ConfigError, TrackerError

MASTER = {"mount__master_relay": {"pin": 6}}
SWITCHES = {"mount__tilt__limit_switches": {"min_pin": 24, "max_pin": 25}}
CURRENT = {"mount__tilt__current": {"input": {"address": 0x49, "channel": 1}, "max_a": 2}}


@pytest.mark.parametrize("name", ["azimuth", "tilt"])
@pytest.mark.parametrize(
    ("trouble", "fault", "within_s"),
    [
        ("feedback_jump", "feedback_jump", 0.5),
        ("feedback_lost", "feedback_lost", 0.5),
        ("wrong_direction", "wrong_direction", 5),
        ("stall", "stall", 5),
    ],
)
def test_bad_feedback_stops_the_motor_with_its_own_fault(array, name, trouble, fault, within_s):
    sim = array()
    axis = sim.drive(name, 20)
    sim.fail(trouble, name)
    sim.until(lambda: not axis.commanded, within_s)
    assert sim.run(30).raised == [fault]
    assert axis.starts == (2 if fault == "feedback_lost" else 1)  # it feels for the track


@pytest.mark.parametrize("trouble", ["adc_lost", "adc_hang", "bus_lost"])
def test_a_lost_adc_stops_the_motor_and_the_move_resumes(array, trouble):
    sim = array()
    axis = sim.drive("tilt", 20)
    target = sim.command("status")["axes"]["tilt"]["target_deg"]
    sim.fail(trouble)
    sim.until(lambda: not axis.commanded, 0.5)
    assert "adc_lost" in sim.run(120).faults
    assert (sim.mode, sim.rows()[-1]["tilt_deg"]) == ("fault", "")
    sim.mend(trouble)
    assert not sim.run(90).faults
    assert axis.angle_deg == approx(target, abs=0.55)


def test_a_lost_supply_is_named_as_such(array):
    sim = array()
    sim.fail("supply_lost")
    assert sim.run(60).faults == {"supply_lost"}
    sim.mend("supply_lost")
    assert not sim.run(30).faults


def test_a_stripped_gear_retries_then_latches_while_the_rest_goes_on(array):
    sim = array("2021-12-15T09:00")
    sim.fail("stall", "tilt")
    status = sim.run(4 * 3600).command("status")
    assert [(f["name"], f["latched"]) for f in status["faults"]] == [("stall", True)]
    assert sim.axes["tilt"].starts == 5  # four tries, and one at noon
    assert sim.axes["tilt"].on_s < 90
    assert sim.axes["azimuth"].angle_deg == approx(sim.world.sun.azimuth_deg, abs=3)
    assert sim.pulses()
    assert len(sim.rows()) == 240
    sim.mend("stall", "tilt")
    assert sim.run(3600).faults == {"stall"}
    sim.command("clear")
    assert sim.run(200).error_deg < 2.5


def test_a_passing_jam_is_retried_and_later_forgiven(array):
    sim = array()
    sim.drive("tilt", 20)
    sim.fail("stall", "tilt")
    sim.run(30).mend("stall", "tilt")
    assert not sim.run(200).faults
    sim.command("stop")
    assert sim.run(13 * 3600).daemon.loop.parts.store.state.strikes == {}


def test_a_crash_loop_cannot_grind_a_motor(array):
    sim = array()
    sim.fail("stall", "tilt")
    sim.command("move", pose_deg={"tilt": 60})
    for up_s in [10] * 4 + [4000] * 5:
        sim.run(up_s).restart()
    assert sim.axes["tilt"].starts <= 8  # four cut short, and then four tries
    assert sim.axes["tilt"].on_s < 90
    assert sim.command("status")["faults"][0]["latched"]


def test_a_slipped_potentiometer_is_never_followed(array):
    sim = array()
    axis = sim.drive("tilt", -20)
    sim.fail("feedback_jump", "tilt")
    assert sim.run(2 * 3600).command("status")["faults"][0]["latched"]
    assert axis.starts == 1


def test_a_reading_that_jumps_at_rest_is_not_chased(array):
    sim = array().run(10)
    sim.fail("feedback_jump", "tilt")
    assert (sim.run(100).raised, sim.axes["tilt"].starts) == (["feedback_jump"], 0)
    sim.mend("feedback_jump", "tilt")
    assert not sim.run(100).faults


def test_a_backwards_motor_at_its_limit_is_not_tried_again(array):
    sim = array(start=False)
    sim.axes["tilt"].place(0)
    sim.fail("wrong_direction", "tilt")
    sim.start()
    assert sim.run(500).axes["tilt"].starts == 1
    assert sim.axes["tilt"].angle_deg > -2.1
    assert sim.run(2 * 3600).axes["tilt"].angle_deg == approx(0, abs=0.6)  # it has lain down
    assert sim.axes["tilt"].starts == 2


def test_an_adc_that_fails_at_every_start_is_tried_ever_less_often(array):
    sim = array()
    sim.command("move", pose_deg={"azimuth": 300})
    for _ in range(3600):
        sim.fail("adc_lost", on=bool(sim.run(1).axes["azimuth"].commanded))
    assert 3 < sim.axes["azimuth"].starts < 15


def test_the_master_relay_stops_a_welded_motor(array):
    sim = array(**MASTER)
    axis = sim.drive("tilt", 5)
    sim.fail("runaway", "tilt")
    start_deg = axis.angle_deg
    assert (sim.run(600).raised, sim.mode) == (["runaway"], "fault")
    assert axis.angle_deg < start_deg + 10
    assert not sim.world.is_active(6, False)
    sim.restart()
    assert sim.run(600).faults == {"runaway"}


def test_a_runaway_at_rest_is_named_even_with_no_master_relay(array):
    sim = array().run(5)
    sim.fail("runaway", "azimuth")
    assert sim.run(60).raised == ["runaway"]


def test_a_limit_switch_blocks_one_direction(array):
    sim = array(**SWITCHES)
    axis = sim.drive("tilt", 20)
    sim.fail("limit_switch", "tilt")
    sim.until(lambda: not axis.commanded, 0.5)
    assert (sim.run(600).faults, axis.starts) == ({"limit_switch"}, 1)
    with pytest.raises(TrackerError, match="limit switch"):
        sim.command("move", pose_deg={"tilt": 70})
    sim.command("move", pose_deg={"tilt": 20})
    assert sim.run(60).axes["tilt"].angle_deg == approx(20, abs=0.55)


def test_overcurrent_trips_but_inrush_does_not(array):
    sim = array(**CURRENT)
    axis = sim.drive("tilt", 20)
    assert not sim.raised
    sim.fail("overcurrent", "tilt")
    sim.until(lambda: not axis.commanded, 0.5)
    assert sim.faults == {"overcurrent"}


def test_a_lost_power_sensor_leaves_a_gap_and_not_a_guess(array):
    sim = array().run(130)
    sim.fail("power_sensor")
    sim.run(600).mend("power_sensor")
    rows = sim.run(180).rows()
    assert {(row["power_w"], row["energy_wh"]) for row in rows[4:12]} == {("", "")}
    assert max(float(row["energy_wh"] or 0) for row in rows) < 1100 / 60
    assert (sim.raised, sim.faults, sim.mode) == (["power_sensor"], set(), "tracking")


def test_every_guard_stays_quiet_on_a_normal_day(array):
    fitted = example("annotated")
    del fitted["log"], fitted["daemon"]
    sim = array("2021-06-15T04:30", **fitted).run(15.5 * 3600)
    assert [event for event in sim.events if event["level"] != "info"] == []
    assert sim.world.panel.energy_wh > 8000


def test_a_dead_job_starves_the_watchdog(array, monkeypatch):
    sim = array().run(600)
    assert sim.daemon.jobs_alive()
    monkeypatch.setattr("trackerd.tracking.plan", None)
    sim.run_until(sim.now_s + 150)
    assert not sim.daemon.jobs_alive()
    assert "the track job failed" in [event["event"][:20] for event in sim.events]


def test_dying_at_each_start_of_a_stalled_motor_cannot_grind_it(array):
    sim = array()
    sim.fail("stall", "tilt")
    sim.command("move", pose_deg={"tilt": 60})
    for _ in range(50):
        sim.run(3.5).restart()
    assert (sim.axes["tilt"].starts, sim.faults) == (5, {"crash_loop"})
    sim.mend("stall", "tilt")
    sim.command("clear")
    assert sim.run(120).axes["tilt"].angle_deg == approx(60, abs=0.55)


def test_restarts_that_are_clean_or_far_apart_are_no_crash_loop(array):
    sim = array()
    for _ in range(7):
        sim.run(400).restart()
    for _ in range(7):
        sim.run(3).daemon.close()
        sim.start()
    assert not sim.raised


def test_a_slip_is_remembered_across_a_restart(array):
    sim = array().run(5)
    sim.fail("feedback_jump", "tilt")
    sim.run(60).restart()
    assert (sim.run(1800).faults, sim.axes["tilt"].starts) == ({"feedback_jump"}, 1)
    assert sim.axes["tilt"].angle_deg == approx(0, abs=1)  # by its old angle, and not the reading


def test_the_duty_limit_cannot_hide_a_stall(array):
    duty = {"max_on_s": 42, "period_s": 420}
    sim = array(mount__tilt__speed_deg_s=0.1, mount__tilt__duty=duty)
    sim.fail("stall", "tilt")
    assert sim.run(3 * 3600).command("status")["faults"][0]["latched"]
    assert sim.axes["tilt"].on_s < 400
    with pytest.raises(ConfigError, match="42 s or more"):
        array(mount__tilt__speed_deg_s=0.1, mount__tilt__duty=duty | {"max_on_s": 15})


def test_a_fast_axis_that_coasts_unseen_has_not_jumped(array):
    sim = array(mount__azimuth__speed_deg_s=10)
    sim.drive("azimuth", 100)
    sim.fail("adc_lost")
    sim.run(1).mend("adc_lost")
    assert sim.run(120).raised == ["adc_lost"]
