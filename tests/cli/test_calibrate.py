"""`trackerd calibrate`, as someone would type it, against a daemon in virtual time."""

import pytest
from harness import config_text, trackerd
from pytest import approx

from trackerd.cli import calibrate
from trackerd.config import load
from trackerd.sim.virtual import relocated

CUTOUTS = {"min_deg": -2, "max_deg": 82}
UNCALIBRATED = {"mount__tilt__potentiometer__calibration": None}
OUT = ["b 60", "b 60", "at", *["f 40", "at"] * 4, "f 60", "at"]


def tilt_by(**keys):
    return {"mount__tilt__potentiometer": None} | {f"mount__tilt__{k}": v for k, v in keys.items()}


@pytest.fixture
def talk(array, tmp_path, monkeypatch):
    """A bare `at` reads the simulated protractor."""

    def talk(lines, flaws=None, backwards=False, **changes):
        file = tmp_path / "config.yaml"
        file.write_text(config_text(**changes))
        sim, typed = array(flaws=flaws, start=False, **changes), iter(lines)
        sim.fail("wrong_direction", "tilt", on=backwards)
        sim.start()

        def ask(path, command, **arguments):
            if command == "reload":
                return sim.daemon.reconfigure(relocated(load.load(file).config, tmp_path)) | {
                    "simulated": True
                }
            return sim.command(command, **arguments)

        def prompt(*_, **__):
            line = next(typed)
            return (
                f"at {sim.axes['tilt']._linkage.angle_deg(sim.axes['tilt']._angle_deg):.1f}"
                if line == "at"
                else line
            )

        monkeypatch.setattr(calibrate.common, "ask", ask)
        monkeypatch.setattr(calibrate.click, "prompt", prompt)
        monkeypatch.setattr(calibrate.time, "sleep", sim.run)
        monkeypatch.setattr(calibrate.time, "monotonic", lambda: sim.now_s)
        result = trackerd("calibrate", "tilt", "--config", file)
        monkeypatch.undo()
        return sim, result.output, load.load(file).config.mount.axes["tilt"]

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
    sim.run(600)
    for angle_deg in (60, 20):
        sim.command("move", pose_deg={"tilt": angle_deg})
        assert sim.run(200).axes["tilt"].angle_deg == approx(angle_deg, abs=2)
    assert not sim.faults


def test_a_second_angle_in_the_same_place_replaces_the_first(talk):
    _, output, axis = talk(["at 25", "at", "f 40", "at", "done"], **UNCALIBRATED)
    assert "in place of 25°" in output
    assert len(axis.potentiometer.calibration) == 2


def test_a_slope_that_no_potentiometer_has_is_refused(talk):
    _, output, axis = talk(["at 5", "f 0.5", "at 75", "done", "quit"], **UNCALIBRATED)
    assert ("as no potentiometer does" in output, axis.potentiometer.calibration) == (True, None)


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
