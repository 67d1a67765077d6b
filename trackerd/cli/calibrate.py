"""`trackerd calibrate`: a conversation with someone who stands at the array."""

import os
import time
from contextlib import suppress
from math import dist
from pathlib import Path
from statistics import fmean
from typing import Any

import click

from trackerd.cli import common, fitting
from trackerd.config import edit, load
from trackerd.config.schema import Config
from trackerd.config.source import Key
from trackerd.errors import ConfigError, TrackerError

_LONGEST_RUN_S = 60
_LEASE_S = 1.0
_COASTED_S = 2.0
_STEADY = 0.003  # volts, g or counts
_FEW_LOOKS, _MANY_LOOKS = 5, 50
_MEASURES = {
    "azimuth": "the bearing that the glass faces, clockwise from true north",
    "tilt": "the slope from horizontal",
    "rotation": "the lean from level; west is positive if the axis points south",
    "roll": "the lean out of the frame's plane; west is positive if the frame faces south",
}
_HELP = """\
  f 5      run forward for 5 s (60 s at most; Ctrl-C stops it)
  b 5      run back for 5 s
  at 42.5  record the angle that you measure now
  undo     forget the last angle
  done     save
  quit     leave the config as it is"""
_STROKE = (
    "Run it either way until its own switch stops it, and record that angle. Then run it to the\n"
    "other switch in about four steps, and record each."
)
_METHODS = {
    "potentiometer": "Record two angles far apart, or four or more on a screw or an actuator.",
    "inclinometer": "Record three angles far apart. Keep the other axis still meanwhile.",
    "pulses": _STROKE,
    "timed": f"{_STROKE} Last, run it about half way back, and record that.",
}


class _Session:
    """The runs made and the angles recorded so far."""

    def __init__(self, path: Path | None, name: str, config: Config) -> None:
        self._path = path
        self._name = name
        self._axis = config.mount.axes[name]
        self._supply_v = config.analog.supply_v
        self._runs: list[fitting.Run] = []
        self.marks: list[fitting.Mark] = []

    def look(self) -> None:
        """Waits for rest, and takes a mean: over some seconds if there is noise or sway."""
        while (seen := self._measure())["idle_s"] < _COASTED_S:
            time.sleep(0.2)
        signals = [seen["signal"]]
        while len(signals) < (_FEW_LOOKS if _is_steady(signals) else _MANY_LOOKS):
            time.sleep(0.1)
            signals.append(self._measure()["signal"])
        self._signal = tuple(fmean(part) for part in zip(*signals, strict=True))
        self._on_s = seen["on_s"]
        true = seen["simulated_angles_deg"]
        shown = f"; the simulated protractor shows {true[self._name]}°" if true else ""
        click.echo(f"{self._in_words()}{shown}.")

    def run(self, direction: int, for_s: float) -> None:
        before, before_s = self._signal, self._on_s
        end_s = time.monotonic() + for_s
        try:
            while (left_s := end_s - time.monotonic()) > 0.05:
                lease_s = direction * min(left_s, _LEASE_S)
                common.ask(self._path, "pulse", axis=self._name, lease_s=lease_s)
                time.sleep(min(left_s, 0.3))
        except KeyboardInterrupt:
            click.echo()
        except TrackerError as error:
            click.echo(error, err=True)
        common.ask(self._path, "end_pulse")
        self.look()
        if self._on_s > before_s:
            self._runs.append(fitting.Run(direction, self._on_s - before_s, before, self._signal))

    def record(self, angle_deg: float) -> None:
        low, high = self._axis.min_deg, self._axis.max_deg
        if self._name == "azimuth":  # a compass's 300 is -60 on a scale through north
            turns = (angle_deg, angle_deg - 360, angle_deg + 360)
            angle_deg = min(turns, key=lambda turn: max(low - turn, turn - high, 0))
        if not low - 15 <= angle_deg <= high + 15:
            raise TrackerError(f"That is far outside the config's limits, {low:g}° to {high:g}°.")
        self.look()
        absolute = self._axis.potentiometer or self._axis.inclinometer
        # One place has one angle, and one angle one place.
        old = [
            m for m in self.marks if m.runs == len(self._runs) or (absolute and m.deg == angle_deg)
        ]
        self.marks = [mark for mark in self.marks if mark not in old]
        self.marks.append(fitting.Mark(angle_deg, self._signal, len(self._runs)))
        instead = f", in place of {old[-1].deg:g}°" if old else ""
        click.echo(f"Recorded {angle_deg:g}°{instead}.")

    def result(self) -> tuple[dict[Key, edit.Value], str]:
        """The changes to the config, and what to say of them."""
        axis = self._axis
        found = fitting.fit(self._name, axis, self._supply_v, self.marks, self._runs)
        if not 1 / 3 < found.speed_deg_s / axis.speed_deg_s < 3 and not click.confirm(
            f"That makes {found.speed_deg_s:.3g}°/s, where the config says {axis.speed_deg_s:g}. "
            f"Did it really turn {found.span_deg:g}°?"
        ):
            raise TrackerError("Not saved. `undo` the wrong angle, and measure it again.")
        backwards = found.forward_raises == axis.drive.reversed
        wired = "backwards, which the config now allows for" if backwards else "the right way round"
        words = f"The motor is wired {wired}. It turns at {found.speed_deg_s:.3g}°/s."
        if found.span_deg < (axis.max_deg - axis.min_deg) / 2:
            words += (
                "\nThe angles cover under half the travel, so any error grows toward the limits."
                "\nWatch its first trip to each."
            )
        changes = found.changes | {("speed_deg_s",): f"{found.speed_deg_s:.3g}"}
        if backwards != axis.drive.reversed:
            changes["drive", "reversed"] = str(backwards).lower()
        return {("mount", self._name, *key): value for key, value in changes.items()}, words

    def _measure(self) -> dict[str, Any]:
        return common.ask(self._path, "measure", axis=self._name)

    def _in_words(self) -> str:
        if self._axis.potentiometer:
            return f"The wiper is at {self._signal[0]:.3f} V"
        if self._axis.inclinometer:
            return f"The chip reads {', '.join(f'{g:z.3f}' for g in self._signal)} g"
        return f"The count is {self._signal[0]:.0f}" if self._axis.pulses else "It is at rest"


def _is_steady(signals: list[list[float]]) -> bool:
    return all(dist(signal, signals[0]) < _STEADY for signal in signals)


def _load(file: Path, axis: str) -> Config:
    """A calibration that keeps the config from loading must not keep itself from being redone."""
    try:
        return load.load(file).config
    except ConfigError as error:
        sensor = next(
            (each for each in ("potentiometer", "inclinometer") if each in str(error)), None
        )
        if not sensor or f"mount.{axis}." not in str(error):
            raise
        click.echo(error, err=True)
        if not click.confirm(f"Remove the calibration of {axis}, and do it again?"):
            raise
    backup = edit.update(file, {("mount", axis, sensor, "calibration"): "null"})
    click.echo(f"The old config is {backup}. If the daemon is not running, start it now.")
    return load.load(file).config


@click.command()
@common.config_option
@click.argument("axis", type=click.Choice(list(_MEASURES), False))
def calibrate(path: Path | None, axis: str) -> None:
    """Find an axis's direction and speed, and record the angles that you measure.

    The daemon must be running. Stay where you can see the array: soft limits do not apply here.

    Example: sudo trackerd calibrate tilt
    """
    file = common.file_of(path)
    if file.exists() and not os.access(file.resolve().parent, os.W_OK):
        raise TrackerError(f"Not allowed to change {file}. Try it with sudo.")
    config = _load(file, axis)
    status: dict[str, Any] = common.ask(path, "status")
    stopped = status["mode"] == "stopped"
    if stopped:
        click.confirm("The array is stopped. Let it move for the calibration?", abort=True)
    common.ask(path, "calibrate", axis=axis, release_stop=stopped)
    if axis not in config.mount.axes:
        raise TrackerError(f"The daemon runs another config than {file}. Restart it.")
    session = _Session(path, axis, config)
    method = _METHODS[config.mount.axes[axis].sensor]
    if axis == "roll" and config.mount.axes[axis].inclinometer:
        method += "\nCalibrate tilt first, and leave the frame under 45°."
    click.echo(f"Calibrating {axis}.\nIts angle is {_MEASURES[axis]}.\n{method}\n{_HELP}")
    try:
        session.look()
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
                    click.echo(f"Forgot {session.marks.pop().deg:g}°.")
            elif word == "done":
                changes, words = session.result()
                backup = edit.update(file, changes)
                click.echo(f"{words}\nSaved {file}. The old one is {backup}.")
                return True
            elif word in ("quit", "q"):
                return False
            else:
                click.echo(_HELP)
        except (TrackerError, ValueError) as error:
            click.echo(error, err=True)
