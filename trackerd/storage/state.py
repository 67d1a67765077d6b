"""What must survive a restart, so that repeated crashes cannot burn a motor or empty a tank."""

import json
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pydantic import ConfigDict, TypeAdapter, with_config

from trackerd.storage.aim import AimRecord
from trackerd.storage.disk import Disk

VERSION = 1
NAME = "state.json"


@dataclass(frozen=True)
class SavedFault:
    """A fault that does not clear itself."""

    name: str
    subject: str
    detail: str
    latched: bool
    was_deg: float | None = None
    direction: int = 0


@dataclass(frozen=True)
class Condition:
    """What has been measured of an axis. None is not yet known."""

    increase_deg_s: float | None = None
    decrease_deg_s: float | None = None
    backlash_deg: float | None = None
    noise_deg: float | None = None


@dataclass(frozen=True)
class SavedAxis:
    """An axis's angle, and what has been learnt of it. Pairs are a value and its uncertainty."""

    calibration: str
    angle_deg: float | None = None
    doubt_deg: float = 0.0  # the angle's uncertainty
    running: bool = False  # the axis may have moved since this was saved
    range_deg: tuple[float, float] | None = None  # as it was at the last clean stop
    is_assumed: bool = False
    needs_homing: bool = False
    silent_deg: float = 0.0
    slip_deg: float = 0.0
    unproven_deg: float = 0.0
    jam: tuple[int, float] | None = None
    was_measured: bool = False
    is_unresponsive: bool = False
    unseen_deg: float = 0.0  # written by 0.1.0, which had no range
    speeds_deg_s: dict[int, tuple[float, float]] = field(default_factory=dict)  # by direction
    backlash_deg: tuple[float, float] | None = None
    lag_s: tuple[float, float] | None = None
    dead_spots_deg: list[tuple[float, float]] = field(default_factory=list)
    ends_deg: dict[int, float] = field(default_factory=dict)
    home_due: bool = False
    lost_counts: int | None = None
    runs: int = 0  # counted only until `first` is taken
    condition: Condition = Condition()
    first: Condition | None = None  # when it was newly calibrated

    def upgraded(self) -> "SavedAxis":
        """Gives a range to an angle that was saved without one."""
        if self.angle_deg is None or self.range_deg or self.running:
            return self
        margin_deg = 3 * self.doubt_deg + self.unseen_deg
        range_deg = (self.angle_deg - margin_deg, self.angle_deg + margin_deg)
        return replace(
            self,
            range_deg=range_deg,
            doubt_deg=margin_deg / 3,
            needs_homing=self.unseen_deg > 0,
            unseen_deg=0.0,
        )


@with_config(ConfigDict(allow_inf_nan=False))
@dataclass(frozen=True)
class State:
    """The contents of state.json."""

    stopped: bool = False
    in_service: bool = False  # so the frame may have been moved by hand
    manual_deg: dict[str, float] | None = None
    manual_until_unix_s: float | None = None
    manual_purpose: str = "pose"  # or stow, steep, calibrate
    manual_source: str | None = None  # None is the array itself
    wind_hold: bool = False
    wind_over_steep: bool = False
    wind_limited: bool = False
    wind_unchanged_h: int = 0
    wind_unchanged_m_s: float | None = None
    battery_hold: bool = False
    water_date: str = ""
    water_l: float = 0.0
    spray_end_unix_s: float | None = None
    clean_unix_s: float | None = None
    rtc_set_unix_s: float | None = None
    rtc_drift_ppm: float | None = None
    synchronised_offset_s: float | None = None  # system less monotonic time, under NTP
    short_runs: int = 0
    axes: dict[str, SavedAxis] = field(default_factory=dict)
    strikes: dict[str, int] = field(default_factory=dict)  # each axis's count of recent faults
    faults: list[SavedFault] = field(default_factory=list)
    aim: AimRecord = field(default_factory=AimRecord)

    def without_angles(self) -> "State":
        axes = {name: replace(axis, angle_deg=None) for name, axis in self.axes.items()}
        return replace(self, axes=axes)

    def to_json(self) -> bytes:
        faults = [  # one that holds both ways is written as it always was
            {key: value for key, value in vars(fault).items() if key != "direction" or value}
            for fault in self.faults
        ]
        content = {"version": VERSION, **vars(self), "faults": faults}
        return json.dumps(content, default=vars).encode()


class StateStore:
    """Holds the present state for the control loop, and numbers each change for the save job."""

    def __init__(self, state: State) -> None:
        self.state = state
        self.revision = 0

    def update(self, **changes: Any) -> None:
        if any(getattr(self.state, name) != value for name, value in changes.items()):
            self.state = replace(self.state, **changes)
            self.revision += 1


def load(directory: Path, disk: Disk) -> tuple[State, str | None]:
    """The saved state, or a fresh one and the reason why."""
    path = directory / NAME
    fresh = "trackerd starts with no holds or faults."
    try:
        data = path.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        return State(), None
    except OSError as error:
        return State(), f"Cannot read {path}: {error.strerror}. {fresh}"
    try:
        return TypeAdapter(State).validate_json(data), None
    except ValueError:
        with suppress(OSError):
            disk.replace(path.with_suffix(".damaged"), data)
        return State(), f"{path} is damaged. {fresh}"


def peek(directory: Path) -> State:
    """For a command that only looks: any trouble gives a fresh state, and nothing is written."""
    try:
        return TypeAdapter(State).validate_json((directory / NAME).read_bytes())
    except (OSError, ValueError):
        return State()
