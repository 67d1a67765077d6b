"""`trackerd calibrate`: guides someone at the array through each step."""

import os
import re
from contextlib import suppress
from pathlib import Path

import click

from trackerd.cli import angles, common, compass, fitting, hand_drive, steps
from trackerd.config import axis_checks, edit, load
from trackerd.config.schema import Config
from trackerd.errors import ConfigError, TrackerError

_LONGEST_RUN_S = 60
_NEARLY_FLAT_DEG = 15
_HELP = """\
  Enter     run the motor for the present step
  42.5      record the angle that you measure now, and go on to the next step
  fix 2 26  change the second angle to 26°
  undo      forget the last angle
  again     forget all the angles, and start from the first step
  quit      leave the config as it is
To choose the runs yourself, as in docs/commissioning.md:
  f 5, b 5  run forward or back for 5 s (60 s at most; Ctrl-C stops the motor)
  f end     run forward until you press Enter; `b end` runs back
  at 42.5   record the angle that you measure now
  done      save"""


class _Session:
    """The angles recorded so far, and the owner's entries."""

    def __init__(self, path: Path | None, name: str, config: Config) -> None:
        self._path = path
        self._name = name
        self._axis = config.mount.axes[name]
        self._supply_v = config.analog.supply_v
        self._angles = angles.AngleReader(config, name)
        self._drive = hand_drive.HandDrive(path, name)
        self._marks: list[fitting.Mark] = []
        self._follows_steps = True
        # A script of the plain commands cannot answer a question that it does not expect.
        self._may_ask = hand_drive.at_a_terminal()

    def run(self) -> fitting.Fit | None:
        """Returns the calibration once it is saved, or None if the owner quits."""
        self._drive.read()
        self._show_reading()
        while True:
            self._say_what_is_next()
            typed = click.prompt(self._name, "", show_default=False, prompt_suffix="> ")
            line = typed.strip().lower()
            if line in ("quit", "q"):
                return None
            try:
                if line == "done" or self._handle_entry(line):
                    return self._save()
            except fitting.MisfitError as error:
                listed = ", ".join(f"{n}: {m.deg:g}°" for n, m in enumerate(self._marks, 1))
                click.echo(f"{error}\nNothing is saved yet. The angles are {listed or 'none'}.")
                click.echo("Correct one with `fix NUMBER ANGLE`, or type `again` to start again.")
            except (TrackerError, ValueError) as error:
                click.echo(error, err=True)

    def _handle_entry(self, line: str) -> bool:
        """Carries out one entry. True if that completes the steps."""
        if found := re.fullmatch(r"([fb]) *(end|[^a-z]*?) ?s?", line):
            for_s = (
                None if found[2] == "end" else angles.number(found[2] or "2", 0.2, _LONGEST_RUN_S)
            )
            self._follows_steps = False
            self._run(1 if found[1] == "f" else -1, for_s, until_enter=for_s is None)
        elif found := re.fullmatch(r"at *(.*)", line):
            self._record(found[1])
        elif found := re.fullmatch(r"fix +(\d+) +(.+)", line):
            self._fix(int(found[1]), found[2])
            return self._follows_steps and not self._step()
        elif line == "undo":
            with suppress(IndexError):
                click.echo(f"Forgot {self._marks.pop().deg:g}°.")
        elif line == "again":
            self._marks.clear()
            self._drive = hand_drive.HandDrive(self._path, self._name)
            self._drive.read()
            self._follows_steps = True
        elif re.match(r"$|[-+−.]*\d", line):
            return self._go_on(line)
        else:
            click.echo(_HELP)
        return False

    def _step(self) -> steps.Step | None:
        return steps.current(self._axis, self._marks, self._drive.runs)

    def _go_on(self, angle: str) -> bool:
        """Records the angle, if one was typed, and makes the next run. True after the last step."""
        if not self._follows_steps:
            if angle:
                self._record(angle)
            return False
        self._may_ask = True
        step = self._step()
        if angle and step and not step.has_run and not self._marks:
            raise TrackerError("The axis must first run to one end. Press Enter with no angle.")
        if angle:
            self._record(angle)
        if (step := self._step()) and (step.for_s is None or step.for_s > 1):
            click.echo(f"\n{steps.instruction(self._axis, step)}")
            self._run(step.direction, step.for_s, until_enter=True)
        return not self._step()

    def _say_what_is_next(self) -> None:
        step = self._step() if self._follows_steps else None
        if not step:
            return
        if not step.has_run or step.number == 4:
            click.echo(f"Stand clear, and press Enter to run the axis {step.place}.")
            return
        click.echo("Measure the angle and type it. Stand clear first, as the motor may then start.")
        if step.for_s is None:
            click.echo("If the axis is not at the end yet, press Enter alone to run further.")

    def _run(self, direction: int, for_s: float | None, *, until_enter: bool) -> None:
        axis = self._axis
        if for_s is None:  # the run still ends if the owner's connection hangs
            for_s = _LONGEST_RUN_S
            if axis.timed or axis.pulses:
                for_s = max(for_s, 2 * (axis.max_deg - axis.min_deg) / axis.speed_deg_s)
        self._drive.run(direction, for_s, until_enter=until_enter)
        self._show_reading()

    def _show_reading(self) -> None:
        signal = self._drive.signal
        words = "The motor is off"
        if self._axis.potentiometer:
            words = f"The wiper is at {signal[0]:.3f} V"
        elif self._axis.inclinometer:
            words = f"The chip reads {', '.join(f'{g:z.3f}' for g in signal)} g"
        elif self._axis.pulses:
            words = f"The count is {signal[0]:.0f}"
        if (true_deg := self._drive.simulated_deg) is not None:
            words += f"; the simulated protractor shows {self._angles.describe(true_deg)}"
        click.echo(f"{words}.")

    def _record(self, typed: str) -> None:
        angle_deg = self._angles.read(typed, may_ask=self._may_ask)
        self._drive.read()
        runs = len(self._drive.runs)
        absolute = self._axis.potentiometer or self._axis.inclinometer
        # One place has one angle, and one angle one place.
        old = [m for m in self._marks if m.runs == runs or (absolute and m.deg == angle_deg)]
        self._marks = [mark for mark in self._marks if mark not in old]
        self._marks.append(fitting.Mark(angle_deg, self._drive.signal, runs))
        instead = f", in place of {old[-1].deg:g}°" if old else ""
        click.echo(f"Recorded {self._angles.describe(angle_deg)}{instead}.")

    def _fix(self, number: int, typed: str) -> None:
        if not 1 <= number <= len(self._marks):
            raise TrackerError(f"There is no angle number {number}.")
        angle_deg = self._angles.read(typed, may_ask=self._may_ask)
        self._marks[number - 1] = self._marks[number - 1]._replace(deg=angle_deg)
        click.echo(f"Angle {number} is now {self._angles.describe(angle_deg)}.")

    def _save(self) -> fitting.Fit:
        axis = self._axis
        found = fitting.fit(self._name, axis, self._supply_v, self._marks, self._drive.runs)
        speed = f"{found.speed_deg_s:.3g}"
        warnings = found.warnings
        if len(self._marks) < 3 and not 1 / 3 < found.speed_deg_s / axis.speed_deg_s < 3:
            warnings = [f"The angles give {speed}°/s, but the config says {axis.speed_deg_s:g}°/s."]
        if warnings and not click.confirm("\n".join([*warnings, "Save the calibration anyway?"])):
            raise fitting.MisfitError(
                "An angle may be wrong, or a run was stopped too early or too late."
            )
        changes = found.changes | {("speed_deg_s",): speed} | self._new_limits(found)
        if not found.forward_raises:
            changes["drive", "reversed"] = str(not axis.drive.reversed).lower()
        file = common.file_of(self._path)
        backup = edit.update(file, {("mount", self._name, *k): v for k, v in changes.items()})
        low, high = map(self._angles.describe, found.ends_deg)
        click.echo(f"The axis was measured from {low} to {high}, and turns at {speed}°/s.")
        if found.forward_raises == axis.drive.reversed:
            click.echo("By these angles the motor runs backwards. The config now corrects that.")
        if found.ends_deg[1] - found.ends_deg[0] < (axis.max_deg - axis.min_deg) / 2:
            click.echo(
                "The angles cover under half the travel. Watch the first move to each limit."
            )
        click.echo(f"Saved {file}. The old config is {backup}.")
        return found

    def _new_limits(self, found: fitting.Fit) -> fitting.Changes:
        if not (self._axis.timed or self._axis.pulses):
            return {}
        changes = fitting.limits_inside(self._axis, *found.ends_deg)
        if not changes:
            return {}
        listed = ", ".join(f"{key[0]}: {value}" for key, value in changes.items())
        click.echo(f"The cutouts stop the axis before its soft limits. These fit: {listed}.")
        return changes if not self._may_ask or click.confirm("Use them?", default=True) else {}


def _load(file: Path, axis: str) -> Config:
    """Offers to remove a calibration that keeps the config from loading."""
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


def _introduce(config: Config, name: str, tilt_deg: float | None) -> None:
    click.echo(f"Calibrating {name}. The angle of this axis is {angles.MEANINGS[name]}.")
    if (positive_deg := compass.positive_deg(config, name)) is not None:
        side = compass.name(positive_deg)
        click.echo(f"On this array the angle is positive when the glass faces {side}.")
        if name != "tilt":
            click.echo(f"Type each angle with the side that the glass faces, such as `30 {side}`.")
    if name == "roll" and axis_checks.why_uncalibrated(config, "tilt"):
        common.warn(
            "Tilt has no calibration. Type `quit`, and run `trackerd calibrate tilt` first."
        )
    elif name == "roll":
        flat_deg = max(config.mount.axes["tilt"].min_deg, 0)
        if tilt_deg is None or tilt_deg > flat_deg + _NEARLY_FLAT_DEG:
            lower = f"type `quit`, and run `trackerd move --tilt {flat_deg:g}` first"
            common.warn(f"The frame may not be flat. If it is not, {lower}.")
    click.echo("Soft limits do not apply here. Type ? for all the commands.\n")


@click.command()
@common.config_option
@click.argument("axis", type=click.Choice(list(angles.MEANINGS), False))
def calibrate(path: Path | None, axis: str) -> None:
    """Find an axis's direction, speed and angles, one step at a time.

    The daemon must be running. Stay where you can see the array: soft limits do not apply here.

    Example: sudo trackerd calibrate tilt
    """
    file = common.file_of(path)
    if file.exists() and not os.access(file.resolve().parent, os.W_OK):
        raise TrackerError(f"You are not allowed to change {file}. Use sudo.")
    config = _load(file, axis)
    status = common.ask(path, "status")
    stopped = status["mode"] == "stopped"
    if stopped:
        click.confirm("The array is stopped. Let it move for the calibration?", abort=True)
    common.ask(path, "calibrate", axis=axis, release_stop=stopped)
    if axis not in config.mount.axes:
        raise TrackerError(f"The daemon uses a different config from {file}. Restart the daemon.")
    _introduce(config, axis, status["axes"].get("tilt", {}).get("angle_deg"))
    try:
        if found := _Session(path, axis, config).run():
            common.tell(path, "reload")
            if found.present_deg is not None:
                with suppress(TrackerError):  # the axis then finds its angle by homing
                    common.ask(path, "place", axis=axis, angle_deg=found.present_deg)
    finally:
        click.echo("The array stays where it is until you run `trackerd resume`.")
