"""`trackerd calibrate`, as someone would type it, against a daemon in virtual time."""

from types import SimpleNamespace

import click
import pytest
from harness import config_text, example, make_config, site, trackerd
from pytest import approx

from trackerd.cli import common, fitting, hand_drive
from trackerd.config import load
from trackerd.sim.virtual import relocated

CUTOUTS = {"min_deg": -2, "max_deg": 82}
UNCALIBRATED = {"mount__tilt__potentiometer__calibration": None}
OUT = ["b 60", "b 60", "at", *["f 40", "at"] * 4, "f 60", "at"]


def tilt_by(**keys):
    return {"mount__tilt__potentiometer": None} | {f"mount__tilt__{k}": v for k, v in keys.items()}


class Owner:
    """Types the lines, with the true angle for `{}`, and presses Enter 1 s after the axis stops."""

    def __init__(self, sim, name, lines):
        self.sim, self.axis, self.lines = sim, sim.axes[name], list(lines)
        self.entries, self.requests, self.heard = 0, [], []

    def prompt(self, words, *_, **__):
        self.entries += 1
        self.heard.clear()
        click.echo(words)
        return self.lines.pop(0).format(f"{self.axis.angle_deg:.1f}")

    def confirm(self, words, **_):
        return self.prompt(words) == "y"

    def enter_pressed(self, within_s):
        self.sim.run(within_s)
        self.axis.advance()
        self.heard.append(self.axis.way)
        pressed = len(self.heard) > 4 and not any(self.heard[-4:])
        if not (self.axis.config.timed or self.axis.config.pulses):
            pressed = len(self.heard) > 20 and not 10 < self.axis.angle_deg < 70
        self.entries += pressed
        return pressed


@pytest.fixture
def talk(array, tmp_path, monkeypatch):
    def talk(lines, flaws=None, backwards=False, name="tilt", **changes):
        file = tmp_path / "config.yaml"
        file.write_text(config_text(**changes))
        sim = array(flaws=flaws, start=False, **changes)
        sim.fail("wrong_direction", name, on=backwards)
        sim.start()
        owner = sim.owner = Owner(sim, name, ["at {}" if each == "at" else each for each in lines])

        def ask(path, command, **arguments):
            owner.requests.append((command, arguments))
            if command == "reload":
                sim.config = relocated(load.load(file).config, tmp_path)  # for a restart too
                reply = sim.daemon.reconfigure(sim.config)
                return reply | {"simulated": True}
            return sim.command(command, **arguments)

        with monkeypatch.context() as patch:
            patch.setattr(common, "ask", ask)
            patch.setattr(click, "prompt", owner.prompt)
            patch.setattr(click, "confirm", owner.confirm)
            patch.setattr(hand_drive, "enter_pressed", owner.enter_pressed)
            # Not the time module itself, which the threads of other tests still use.
            clock = SimpleNamespace(sleep=sim.run, monotonic=lambda: sim.now_s)
            patch.setattr(hand_drive, "time", clock)
            result = trackerd("calibrate", name, "--config", file)
        assert owner.lines == [], result.output
        return sim, result.output, load.load(file).config.mount.axes[name]

    return talk


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize(
    ("changes", "lines"),
    [
        (UNCALIBRATED, ["b 30", "at", "f 60", "f 40", "at"]),
        (tilt_by(inclinometer={"chip": "adxl345"}), ["b 30", "at", "f 50", "at", "f 50", "at"]),
        (tilt_by(pulses={"pin": 20}, cutouts=CUTOUTS), OUT),
        (tilt_by(timed={}, cutouts=CUTOUTS), [*OUT, "b 60", "at"]),
    ],
    ids=["potentiometer", "inclinometer", "pulses", "timed"],
)
def test_each_sensor_is_calibrated_on_a_rough_axis_and_then_arrives(
    talk, changes, lines, backwards
):
    if backwards:
        lines = [line.translate(str.maketrans("fb", "bf")) for line in lines]
    flaws = {"noise_v": 0.015, "hum_v": 0.02, "decrease_share": 1.15, "bow_deg": 4}
    sim, output, axis = talk([*lines, "done"], {"axes": {"tilt": flaws}}, backwards, **changes)
    assert ("Saved" in output, axis.drive.reversed) == (True, backwards)
    sim.command("resume")
    sim.run(1).restart()  # so that it homes, and the saved cutouts are tested too
    sim.run(600)
    for angle_deg in (60, 20):
        sim.command("move", pose_deg={"tilt": angle_deg})
        assert sim.run(200).axes["tilt"].angle_deg == approx(angle_deg, abs=2)
    assert not sim.faults


STEPS = ["", "{}", "{}", "{}"]
QUICK = {"mount__tilt__speed_deg_s": 2}
TIMED = tilt_by(timed={}, cutouts=CUTOUTS) | QUICK


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize(
    "changes",
    [
        UNCALIBRATED | QUICK,
        tilt_by(inclinometer={"chip": "adxl345"}) | QUICK,
        tilt_by(pulses={"pin": 20}, cutouts=CUTOUTS) | QUICK,
        TIMED,
    ],
    ids=["potentiometer", "inclinometer", "pulses", "timed"],
)
def test_the_steps_calibrate_each_sensor_with_no_question(talk, changes, backwards):
    flaws = {"axes": {"tilt": {"decrease_share": 1.2, "bow_deg": 4}}}
    sim, output, axis = talk(STEPS, flaws, backwards, **changes)
    assert ("Saved" in output, axis.drive.reversed) == (True, backwards)
    assert sim.owner.entries == (7 if axis.timed else 6)
    sim.command("resume")
    sim.run(200)
    for angle_deg in (60, 20):
        sim.command("move", pose_deg={"tilt": angle_deg})
        assert sim.run(60).axes["tilt"].angle_deg == approx(angle_deg, abs=3)
    assert not sim.faults


def test_the_daemon_is_told_where_a_timed_axis_stands(talk):
    sim, _, _ = talk(STEPS, **TIMED)
    where = {"axis": "tilt", "angle_deg": approx(sim.axes["tilt"].angle_deg, abs=0.2)}
    assert sim.owner.requests[-2:] == [("reload", {}), ("place", where)]


def test_the_daemon_is_told_no_angle_after_a_run_that_was_not_measured(talk):
    lines = ["b end", "at", "f 20", "at", "f end", "at", "b 15", "at", "b 5", "done"]
    sim, _, _ = talk(lines, **TIMED)
    assert sim.owner.requests[-1] == ("reload", {})


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (["", "{}", "{}", "4.5", "n", "fix 3 43"], "do not fit each other"),
        (["", "{}", "58", "{}", "n", "fix 2 83"], "do not fit each other"),
        (["", "{}", "{}", "90", "fix 3 43"], "not in the order"),
        (["", "{}", "8.3", "{}", "fix 2 83"], "not in the order"),
        (["", "{}", "-83", "n", "{}", "{}"], "far outside"),
    ],
)
def test_a_wrong_angle_is_caught_and_can_be_corrected(talk, lines, words):
    _, output, axis = talk(lines, **TIMED)
    assert words in output
    assert (axis.cutouts.max_deg, axis.timed.points[0].deg) == approx((83, 43), abs=1.5)


@pytest.mark.parametrize(("second_deg", "questioned"), [(2.6, True), (26.4, False)])
def test_one_short_stretch_among_equal_runs_is_questioned(second_deg, questioned):
    axis = make_config(**TIMED).mount.axes["tilt"]
    degs = [0, second_deg, 52.8, 79.2, 90, 60]
    marks = [fitting.Mark(deg, (), n) for n, deg in enumerate(degs)]
    runs = [fitting.Run(way, 50, (), ()) for way in (1, 1, 1, 1, -1)]
    assert bool(fitting.fit("tilt", axis, 3.3, marks, runs).warnings) == questioned


def kit(latitude_deg):
    mount = example("timed")["mount"]
    mount["roll"] |= {"timed": {}, "speed_deg_s": 2}
    return {"mount": mount, "site": site(latitude_deg, 151.2, "Etc/GMT-10")}


@pytest.mark.parametrize(
    ("latitude_deg", "lines", "caught"),
    [
        (-33.9, ["", "48", "west", "-48", "east", "4.5 e"], 2),
        (-33.9, ["", "-48", "W", "48 east", "4.5 e"], 0),
        (33.9, ["", "48", "east", "48", "west", "4.5 w"], 1),
    ],
)
def test_the_side_that_the_owner_sees_decides_the_sign(talk, latitude_deg, lines, caught):
    _, output, axis = talk(lines, name="roll", **kit(latitude_deg))
    assert f"positive when the glass faces {'east' if latitude_deg < 0 else 'west'}" in output
    assert output.count("The sign was wrong") == caught
    assert (axis.drive.reversed, axis.timed.points[0].deg) == (False, 4.5)


@pytest.mark.parametrize(("reply", "narrowed"), [("y", True), ("n", False)])
def test_limits_outside_the_cutouts_are_narrowed_or_warned_of(talk, tmp_path, reply, narrowed):
    flaws = {"axes": {"tilt": {"cutouts_deg": [10, 51]}}}
    _, _, axis = talk([*STEPS, reply], flaws, mount__tilt__stow_deg=[0, 30], **TIMED)
    angles_deg = (axis.min_deg, axis.park_deg, *axis.stows_deg, axis.max_deg)
    assert (angles_deg == approx((10, 10, 10, 30, 51), abs=1)) == narrowed
    warnings = load.load(tmp_path / "config.yaml").warnings
    assert sum("cannot be reached" in each for each in warnings) == (0 if narrowed else 2)


def test_a_run_ends_by_itself_if_nobody_presses_enter(talk, monkeypatch):
    monkeypatch.setattr(Owner, "enter_pressed", lambda owner, for_s: not owner.sim.run(for_s))
    sim, _, _ = talk(["", "quit"], **TIMED)
    assert (sim.axes["tilt"].commanded, sim.axes["tilt"].on_s < 90) == (0, True)


def test_a_second_angle_in_the_same_place_replaces_the_first(talk):
    _, output, axis = talk(["at 25", "at", "f 40", "at", "done"], **UNCALIBRATED)
    assert "in place of 25°" in output
    assert len(axis.potentiometer.calibration) == 2


def test_a_slope_that_no_potentiometer_has_is_refused(talk):
    _, output, axis = talk(["at 5", "f 0.5", "at 75", "done", "quit"], **UNCALIBRATED)
    assert ("which no potentiometer does" in output, axis.potentiometer.calibration) == (True, None)


def test_such_a_slope_in_an_old_config_loads_and_can_be_redone(talk):
    points = [{"volts": 0.9001, "deg": 2.6}, {"volts": 0.9003, "deg": 5}, {"volts": 2.4, "deg": 80}]
    sim, _, axis = talk(
        ["at", "f 60", "at", "done"], mount__tilt__potentiometer__calibration=points
    )
    assert (sim.raised, len(axis.potentiometer.calibration)) == (["uncalibrated"], 2)
    assert not sim.run(10).faults


@pytest.mark.parametrize("fault", ["runaway", "feedback_jump", "clock"])
def test_no_fault_stands_in_its_way(array, fault):
    sim = array().run(5)
    sim.fail(fault, None if fault == "clock" else "tilt")
    assert fault in sim.run(70).faults
    if fault == "runaway":
        sim.mend(fault, "tilt")
    sim.command("calibrate", axis="tilt")
    sim.run(3).command("pulse", axis="tilt", lease_s=1)
    sim.until(lambda: sim.axes["tilt"].commanded, 2)


def test_a_calibration_that_keeps_the_config_from_loading_is_taken_out(tmp_path):
    file, points = tmp_path / "config.yaml", [{"volts": 0.9, "deg": 5}, {"volts": 2.4, "deg": 9}]
    socket = str(tmp_path / "none.sock")
    file.write_text(
        config_text(mount__tilt__potentiometer__calibration=points, daemon__socket=socket)
    )
    assert "not running" in trackerd("calibrate", "tilt", "--config", file, typed="y\n").output
    assert trackerd("check", "--config", file).exit_code == 0
