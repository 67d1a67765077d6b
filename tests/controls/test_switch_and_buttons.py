from random import Random

import pytest
from harness import PULSE_WIND, make_config
from pytest import approx
from sensor_kinds import tilt, tilt_by

from trackerd.cli.findings import devices
from trackerd.errors import ConfigError, TrackerError

BUTTONS = {"stow_pin": 13, "axis_pin": 19, "increase_pin": 24, "decrease_pin": 25}
SWITCH = {"service_switch": {"pin": 12}}
CONTROLS = SWITCH | {"buttons": BUTTONS}
MASTER = {"mount__master_relay": {"pin": 26, "active_low": False}}


def wait(sim, seconds):
    """The real loop wakes at least once a second, which virtual time leaves out."""
    for _ in range(seconds):
        sim.wake(0.99)
        sim.run(1)
    return sim


def press(sim, name, for_s):
    sim.world.controls.press(name, for_s)
    wait(sim, int(for_s) + 3)


def starts(sim):
    return sum(axis.starts for axis in sim.axes.values())


def in_service(array, **changes):
    sim = array(controls=CONTROLS, **changes).run(30)
    sim.fail("service_switch")
    return wait(sim, 3)


def choose_tilt(sim):
    press(sim, "axis", 0.3)
    press(sim, "axis", 0.3)


def notices(sim):
    return {notice["key"] for notice in sim.command("status")["notices"]}


@pytest.mark.parametrize("after_s", [0, 0.03, 0.11, 0.4])
def test_the_switch_stops_a_motor_and_the_master_relay_in_half_a_second(array, after_s):
    sim = array(controls=SWITCH, **MASTER).run(30)
    axis = sim.drive("tilt", -20)
    sim.run(after_s).world.trouble.add("service_switch")  # nothing wakes the loop for it
    sim.until(lambda: not (axis.commanded or axis.powered), 0.5, 0.01)
    assert (sim.mode, sim.run(600).raised) == ("service", [])


def test_the_switch_stops_the_pump_in_half_a_second(array):
    sim = array(controls=SWITCH)
    sim.until(lambda: sim.world.pump_is_on, 1800, 1)
    sim.world.trouble.add("service_switch")
    sim.until(lambda: not sim.world.pump_is_on, 0.5, 0.01)
    assert len(sim.run(900).pulses()) == 1


def test_nothing_moves_from_the_start_whatever_is_asked(array):
    sim = array(controls=SWITCH, wind=PULSE_WIND, start=False)
    sim.axes["tilt"].place(70)
    sim.fail("service_switch")
    sim.start()
    for name, arguments in [
        ("move", {"pose_deg": {"tilt": 30}}),
        ("jog", {"axis": "tilt", "by_deg": 5}),
        ("stow", {}),
        ("stow", {"steep": True}),
        ("wash", {}),
        ("calibrate", {"axis": "tilt"}),
        ("pulse", {"axis": "tilt", "lease_s": 1}),
    ]:
        with pytest.raises(TrackerError, match="service switch"):
            sim.run(10).command(name, **arguments)
    assert "service switch" in sim.command("resume")["message"]
    assert not notices(sim)
    sim.fail("storm")
    assert sim.run(300).command("status")["verdict"].startswith("NOT STOWED")
    assert (starts(sim), sim.world.pump_on_s, sim.raised) == (0, 0, [])
    assert notices(sim) == {"service_wind"}
    sim.mend("service_switch")
    assert (tilt(sim.run(300)) < 5, notices(sim)) == (True, set())


def test_a_switch_left_open_gives_a_notice(array):
    sim = array("2021-06-15T20:00", controls=SWITCH)
    sim.fail("service_switch")
    assert not notices(sim.run(2.9 * 3600))
    assert notices(sim.run(0.2 * 3600)) == {"service_left_open"}


@pytest.mark.parametrize("kind", ["potentiometer", "mpu6050", "timed", "pulses"])
@pytest.mark.parametrize("power_cut", [False, True])
def test_a_frame_that_was_moved_by_hand_is_found_again(array, kind, power_cut):
    changes = {} if kind == "potentiometer" else tilt_by(kind)
    sim = array(controls=SWITCH, **changes).run(600)
    sim.fail("service_switch")
    for _ in range(80):  # at a motor's speed, as a welded relay would move it
        sim.axes["tilt"].place(tilt(sim.run(1)) + 0.4)
    before = starts(sim.run(60))
    if kind in ("potentiometer", "mpu6050"):
        assert sim.command("status")["tilt_deg"] == approx(tilt(sim), abs=2)
    sim.mend("service_switch")
    if power_cut:
        sim.restart()
    assert starts(sim.run(4.9)) == before
    assert (sim.run(900).mode, sim.raised) == ("tracking", [])
    assert sim.error_deg < 5


def test_a_spike_on_the_switchs_wire_does_not_make_a_timed_axis_home(array):
    sim = array(controls=SWITCH, **tilt_by("timed")).run(600)
    sim.world.trouble.add("service_switch")
    assert sim.command("status")["mode"] == "service"
    sim.mend("service_switch")
    assert max(sim.run(10).error_deg for _ in range(20)) < 5


def test_an_axis_moves_only_while_its_button_is_held(array):
    sim = in_service(array, **MASTER)
    before = sim.world.angles_deg()
    press(sim, "increase", 3)
    assert sim.world.angles_deg() == before  # no axis has been chosen
    choose_tilt(sim)
    sim.world.controls.press("increase", 10)
    assert sim.run(9.99).axes["tilt"].commanded == 1
    sim.until(lambda: not (sim.axes["tilt"].commanded or sim.axes["tilt"].powered), 0.1, 0.01)
    assert tilt(sim.run(20)) - before["tilt"] == approx(4.5, abs=0.7)
    assert (sim.axes["azimuth"].angle_deg, sim.raised) == (before["azimuth"], [])


def test_a_button_keeps_to_the_soft_limit_after_a_move_by_hand(array):
    sim = in_service(array)
    choose_tilt(sim)
    sim.axes["tilt"].place(74)
    press(sim, "increase", 28)
    assert (tilt(sim), sim.raised) == (approx(80, abs=1), [])


def test_a_button_is_refused_during_a_stop_and_a_stall_is_still_seen(array):
    sim = in_service(array)
    choose_tilt(sim)
    sim.command("stop")
    before = starts(sim)
    press(sim, "decrease", 5)
    assert starts(sim) == before
    sim.command("resume")
    sim.fail("stall", "tilt")
    press(sim, "decrease", 25)
    assert sim.raised == ["stall"]


def test_a_button_never_turns_an_axis_the_other_way_to_home_it(array):
    sim = array(controls=CONTROLS, start=False, **tilt_by("timed"))
    sim.fail("service_switch")
    sim.start()
    choose_tilt(wait(sim, 2))
    for name, way in (("increase", 1), ("decrease", -1)):
        sim.world.controls.press(name, 8)
        assert -way not in {sim.run(0.1).axes["tilt"].commanded for _ in range(120)}


def test_a_button_that_sticks_stops_its_motor_and_stays_ignored(array):
    sim = in_service(array)
    choose_tilt(sim)
    sim.world.controls.press("increase", 1e6)
    before = starts(sim.run(31))
    assert not sim.axes["tilt"].commanded
    choose_tilt(sim)
    assert starts(sim.run(100)) == before


@pytest.mark.parametrize("name", ["increase", "stow"])
def test_a_button_that_is_held_at_the_start_does_nothing(array, name):
    buttons = {"increase_pin": 24, "stow_pin": 13}
    sim = array(controls=SWITCH | {"buttons": buttons}, start=False)
    sim.axes["azimuth"].place(100)
    sim.fail("service_switch", on=name == "increase")
    sim.world.controls.press(name, 6)
    sim.start()
    wait(sim, 10)
    assert (sim.mode, starts(sim)) == ("service", 0) if name == "increase" else sim.mode != "manual"


@pytest.mark.parametrize("noise", ["spikes", 50, 60])
def test_interference_on_a_buttons_wire_moves_nothing(array, noise):
    sim, random = array(controls=SWITCH | {"buttons": {"increase_pin": 24}}, start=False), Random(1)
    sim.world.controls.levels[24] = lambda: (
        random.random() > 0.05 if noise == "spikes" else sim.now_s * noise % 1 > 0.4
    )
    sim.fail("service_switch")
    sim.start()
    assert starts(sim.run(600)) == 0


def test_the_stow_button_stows_and_resumes_but_a_tap_or_a_short_circuit_does_not(array):
    sim = wait(array(controls={"buttons": {"stow_pin": 13}}), 3)
    for for_s, mode in [(0.3, "tracking"), (40, "tracking"), (2, "manual"), (2, "tracking")]:
        press(sim, "stow", for_s)
        assert sim.mode == mode
        assert (tilt(sim.run(200)) < 5) == (mode == "manual")
    sim.command("stow")
    sim.command("stop")
    press(sim, "stow", 2)
    assert sim.mode == "stopped"


def test_doctor_names_an_open_switch_a_stuck_button_and_a_lost_display(array):
    sim = array(controls=CONTROLS | {"display": {"bus": 3}}, start=False)

    def results():
        found = devices.check(sim.config, devices.read(sim.config, sim.host))
        return [each.result for each in found if each.check.startswith(("Serv", "Butt", "Disp"))]

    assert results() == ["ok"] * 3
    sim.fail("service_switch")
    sim.fail("display_lost")
    sim.world.controls.press("axis", 100)
    assert results() == ["warn"] * 3


@pytest.mark.parametrize(
    ("controls", "words"),
    [
        ({"buttons": BUTTONS}, "service_switch"),
        ({"service_switch": {"pin": 17}}, "already used"),
        ({"display": {"columns": 20}}, "20 columns and 4 rows"),
    ],
)
def test_a_wrong_section_is_explained(controls, words):
    with pytest.raises(ConfigError, match=words):
        make_config(controls=controls)
