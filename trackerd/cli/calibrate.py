"""`trackerd calibrate`: a conversation with someone who stands at the array."""

import os
import time
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import click

from trackerd.cli import common
from trackerd.config import edit, load
from trackerd.config.mounts import Axis
from trackerd.config.source import Key
from trackerd.errors import TrackerError

_LONGEST_RUN_S = 30
_LEASE_S = 1.0
_LEAST_SPAN_DEG = 10
_MEASURES = {
    "azimuth": "the bearing that the glass faces, clockwise from true north",
    "tilt": "the slope from horizontal",
    "rotation": "the lean from level; west is positive if the axis points south",
    "roll": "the lean out of the frame's plane; west is positive if the frame faces south",
}
_HELP = """\
  f 5      run forward for 5 s (30 s at most; Ctrl-C stops it)
  b 5      run back for 5 s
  at 42.5  record the angle that you measure now
  undo     forget the last angle
  done     save; it takes two angles, and a screw or an actuator needs more
  quit     leave the config as it is"""


class _Run(NamedTuple):
    direction: int
    on_s: float
    change_v: float


class _Session:
    def __init__(self, path: Path | None, name: str, axis: Axis) -> None:
        self._path = path
        self._name = name
        self._axis = axis
        self.points: list[tuple[float, float]] = []  # degrees, volts
        self._runs: list[_Run] = []

    def look(self) -> tuple[float, float]:
        """Waits for rest. Returns the wiper's volts, and the motor's total time on."""
        volts: list[float] = []
        for _ in range(25):
            status = common.ask(self._path, "status")
            axis = status["axes"][self._name]
            if axis["wiper_v"] is None:
                raise TrackerError("The potentiometer cannot be read. See `trackerd doctor`.")
            volts = [*volts[-2:], axis["wiper_v"]]
            if len(volts) == 3 and max(volts) - min(volts) < 0.0015 and not axis["direction"]:
                break
            time.sleep(0.55)
        true = status["simulated_angles_deg"]
        shown = f"; the simulated protractor shows {true[self._name]}°" if true else ""
        click.echo(f"The wiper is at {sum(volts) / len(volts):.3f} V{shown}.")
        self._seen = sum(volts) / len(volts), axis["on_s"]
        return self._seen

    def run(self, direction: int, for_s: float) -> None:
        before_v, before_s = self._seen
        end_s = time.monotonic() + for_s
        try:
            while (left_s := end_s - time.monotonic()) > 0.05:
                lease_s = direction * min(left_s, _LEASE_S)
                common.ask(self._path, "pulse", axis=self._name, lease_s=lease_s)
                time.sleep(min(left_s, 0.3))
        except KeyboardInterrupt:
            click.echo()
        finally:
            common.ask(self._path, "end_pulse")
            after_v, after_s = self.look()
        self._runs.append(_Run(direction, after_s - before_s, after_v - before_v))

    def record(self, angle_deg: float) -> None:
        low, high = self._axis.min_deg, self._axis.max_deg
        if self._name == "azimuth":  # a compass's 300 is -60 on a scale through north
            turns = (angle_deg, angle_deg - 360, angle_deg + 360)
            angle_deg = min(turns, key=lambda turn: max(low - turn, turn - high, 0))
        if not low - 15 <= angle_deg <= high + 15:
            raise TrackerError(f"That is far outside the config's limits, {low:g}° to {high:g}°.")
        self.points.append((angle_deg, self.look()[0]))
        click.echo(f"Recorded {angle_deg:g}°.")

    def result(self) -> dict[Key, edit.Value]:
        points, axis = sorted(self.points), self._axis
        if len(points) < 2 or (span_deg := points[-1][0] - points[0][0]) < _LEAST_SPAN_DEG:
            raise TrackerError(f"Record two angles that are at least {_LEAST_SPAN_DEG}° apart.")
        slope_v_deg = (points[-1][1] - points[0][1]) / span_deg
        runs = [run for run in self._runs if run.on_s > 0.2 and abs(run.change_v) > 0.002]
        if abs(slope_v_deg) * span_deg < 0.01 or not runs:
            raise TrackerError("The wiper hardly moved between them. Run the motor, and measure.")
        if any((b[1] - a[1]) * slope_v_deg <= 0 for a, b in pairwise(points)):
            raise TrackerError("The angles do not follow the volts in order. `undo` the wrong one.")
        travel_deg = sum(run.change_v * run.direction for run in runs) / slope_v_deg
        speed_deg_s = abs(travel_deg) / sum(run.on_s for run in runs)
        if not 1 / 3 < speed_deg_s / axis.speed_deg_s < 3 and not click.confirm(
            f"That makes {speed_deg_s:.3g}°/s, where the config says {axis.speed_deg_s:g}. "
            f"Did it really turn {span_deg:g}°?"
        ):
            raise TrackerError("Not saved. `undo` the wrong angle, and measure it again.")
        backwards = (travel_deg < 0) != axis.drive.reversed
        wired = "backwards, which the config now allows for" if backwards else "the right way round"
        self.found = f"The motor is wired {wired}. It turns at {speed_deg_s:.3g}°/s."
        if span_deg < (axis.max_deg - axis.min_deg) / 2:
            self.found += (
                "\nThe angles cover under half the travel, so any error grows toward the limits."
                "\nWatch its first trip to each."
            )
        key = ("mount", self._name)
        changes: dict[Key, edit.Value] = {
            (*key, "speed_deg_s"): f"{speed_deg_s:.3g}",
            (*key, "potentiometer", "calibration"): [
                f"{{volts: {volts:.4f}, deg: {deg:g}}}" for deg, volts in points
            ],
        }
        if backwards != axis.drive.reversed:
            changes[*key, "drive", "reversed"] = str(backwards).lower()
        return changes


@click.command()
@common.config_option
@click.argument("axis", type=click.Choice(list(_MEASURES), False))
def calibrate(path: Path | None, axis: str) -> None:
    """Find an axis's direction and speed, and record the angles that you measure.

    The daemon must be running. Stay where you can see the array: soft limits do not apply here.

    Example: sudo trackerd calibrate tilt
    """
    file = common.file_of(path)
    config = load.load(file).config
    if not os.access(file.resolve().parent, os.W_OK):
        raise TrackerError(f"Not allowed to change {file}. Try it with sudo.")
    status: dict[str, Any] = common.ask(path, "status")
    stopped = status["mode"] == "stopped"
    if stopped:
        click.confirm("The array is stopped. Let it move for the calibration?", abort=True)
    common.ask(path, "calibrate", axis=axis, release_stop=stopped)
    if axis not in config.mount.axes:
        raise TrackerError(f"The daemon runs another config than {file}. Restart it.")
    session = _Session(path, axis, config.mount.axes[axis])
    click.echo(f"Calibrating {axis}.\nIts angle is {_MEASURES[axis]}.\n{_HELP}")
    session.look()
    try:
        saved = _converse(session, file, axis)
    finally:
        click.echo("The array stays held until `trackerd resume`.")
    if saved:
        common.tell(path, "reload")


def _converse(session: _Session, file: Path, axis: str) -> bool:
    while True:
        line = click.prompt(axis, prompt_suffix="> ").strip().lower()
        word = line.rstrip("0123456789.,+-−°s ") if line[:1] in "fba" else line
        given = line[len(word) :].removesuffix("s")
        try:
            if word in ("f", "b"):
                session.run(
                    1 if word == "f" else -1, common.parse_number(given or "2", 0.2, _LONGEST_RUN_S)
                )
            elif word == "at":
                session.record(common.parse_number(given))
            elif word == "undo":
                with suppress(IndexError):
                    click.echo(f"Forgot {session.points.pop()[0]:g}°.")
            elif word == "done":
                backup = edit.update(file, session.result())
                click.echo(f"{session.found}\nSaved {file}. The old one is {backup}.")
                return True
            elif word in ("quit", "q"):
                return False
            else:
                click.echo(_HELP)
        except (TrackerError, ValueError) as error:
            click.echo(error, err=True)
