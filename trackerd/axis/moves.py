"""What a procedure asks of its axis, and what it gets back."""

from collections.abc import Generator
from enum import Enum, auto
from math import inf
from typing import NamedTuple, TypeVar

from trackerd.safety.switches import NO_PERMIT, Permit


class Move(NamedTuple):
    """One run of the motor. After a pause, such as for the duty limit, the run goes on."""

    way: int  # 1 raises the angle, and -1 lowers it
    to_deg: float | None = None
    until_on_s: float = inf  # with no angle, it ends when the motor's total running time is this
    permit: Permit = NO_PERMIT
    ignores_silence: bool = False  # it runs with no pulse or current, and ends when one comes
    ignores_gap: bool = False  # it runs with no reading from the potentiometer


class Wait(NamedTuple):
    """A pause with the motor off. By default it lasts until the axis is next looked at."""

    until_s: float = -inf


class End(Enum):
    """How a move ended. stops.py turns SILENT into one of the last three, when it can."""

    DONE = auto()  # at its angle, or after its time
    AT_LIMIT = auto()  # the angle sensor shows that it stopped near a soft limit
    REFUSED = auto()  # by the gate
    FAULT = auto()  # a jam, or a move that did not arrive. The fault has been raised
    BACKWARDS = auto()  # this fault has been raised too
    SILENT = auto()  # the pulses or the current stopped: a cutout, a jam, a fuse or a cut wire
    CUTOUT = auto()
    LIKELY_CUTOUT = auto()  # it stopped where the cutout should be, but so could an obstruction
    OBSTRUCTION = auto()


class Outcome(NamedTuple):
    """What is known once the axis has come to rest."""

    end: End
    detail: str = ""  # what was measured, for a fault's message
    has_travelled: bool = False  # a sensor showed that it moved
    drew_current: bool = False

    @property
    def is_arrival(self) -> bool:
        return self.end in (End.DONE, End.AT_LIMIT, End.CUTOUT, End.LIKELY_CUTOUT)


_Result = TypeVar("_Result")
Procedure = Generator[Move | Wait, Outcome, _Result]
