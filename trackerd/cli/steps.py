"""The steps through which `trackerd calibrate` leads the owner. Pure.

The axis goes to one end, to the other end, and about half way back, and the owner measures it at
each place. A timed axis then goes the rest of the way back, which times that direction too.
"""

from collections.abc import Sequence
from typing import NamedTuple

from trackerd.cli.fitting import Mark, Run
from trackerd.config.mounts import Axis

# Under a half, as an actuator may return faster than it went out.
_PART_WAY_SHARE = 0.45


class Step(NamedTuple):
    """A run of the motor. Every step but a timed axis's last ends with a measured angle."""

    number: int
    direction: int
    for_s: float | None  # None: until the owner presses Enter
    place: str
    has_run: bool


def count(axis: Axis) -> int:
    return 4 if axis.timed else 3


def current(axis: Axis, marks: Sequence[Mark], runs: Sequence[Run]) -> Step | None:
    """None when all the steps are done."""
    number = len(marks) + 1
    made = runs[marks[-1].runs :] if marks else runs
    if number > count(axis) or (number == 4 and made and made[-1].ended_by_owner):
        return None
    if number == 3:
        stroke_s = sum(run.on_s for run in runs[marks[0].runs : marks[1].runs])
        left_s = _PART_WAY_SHARE * stroke_s - sum(run.on_s for run in made)
        return Step(number, -1, max(left_s, 0.0), "about half way back", bool(made))
    place = {1: "to one end of its travel", 2: "to the other end", 4: "back to the first end"}
    return Step(number, 1 if number == 2 else -1, None, place[number], bool(made))


def instruction(axis: Axis, step: Step) -> str:
    """What to say as the run starts."""
    head = f"Step {step.number} of {count(axis)}: the axis runs {step.place}."
    if step.for_s is not None:
        return f"{head} The motor stops by itself."
    if axis.timed or axis.pulses:
        return (
            f"{head}\nPress Enter AS SOON AS the actuator stops by itself. "
            "If the frame is about to hit anything, press Ctrl-C."
        )
    return f"{head}\nPress Enter to stop the motor BEFORE the frame reaches its end stop."
