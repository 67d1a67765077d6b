"""Keeps an axis's position, and what has been learnt of it, in the saved state."""

import zlib
from dataclasses import replace

from trackerd.axis.locator import Locator
from trackerd.axis.motor import Learnt
from trackerd.axis.moves import Move
from trackerd.config.mounts import Axis
from trackerd.sensing import wear
from trackerd.storage.events import Log
from trackerd.storage.state import Condition, SavedAxis, StateStore

_KNOWN_BACKLASH_DEG = 0.35
_FIRST_AFTER_RUNS = 100
_SENSED_STRETCH_DEG = 8.0
_UNSENSED_STRETCH_DEG = 3.0


def saved_for(name: str, axis: Axis, store: StateStore) -> SavedAxis:
    """What is still true under this config."""
    saved = store.state.axes.get(name)
    fingerprint = _fingerprint(axis)
    if saved is None or saved.calibration.partition("-")[0] != fingerprint.partition("-")[0]:
        return SavedAxis(fingerprint)
    saved = saved.upgraded()
    if saved.calibration == fingerprint:
        return saved
    return SavedAxis(
        fingerprint,
        angle_deg=saved.angle_deg,
        doubt_deg=saved.doubt_deg,
        running=saved.running,
        range_deg=saved.range_deg,
        is_assumed=saved.is_assumed,
        needs_homing=True,
        silent_deg=saved.silent_deg,
        slip_deg=saved.slip_deg,
        jam=saved.jam,
    )


def _fingerprint(axis: Axis) -> str:
    """Of the sensor, then of the motor. A change to either makes what was learnt out of date."""
    parts = [
        axis.model_dump_json(include={axis.sensor}, exclude_defaults=True),
        f"{axis.speed_deg_s} {axis.cutouts.min_deg} {axis.cutouts.max_deg} {axis.drive.reversed}",
    ]
    return "-".join(f"{zlib.crc32(part.encode()):08x}" for part in parts)


def _pair(learnt: Learnt) -> tuple[float, float]:
    return round(learnt.value, 4), round(learnt.uncertainty, 4)


class SavedPosition:
    """`running` stays true until a clean stop, since any save before that may be out of date."""

    def __init__(
        self, name: str, axis: Axis, saved: SavedAxis, locator: Locator, store: StateStore, log: Log
    ) -> None:
        self._name = name
        self._axis = axis
        self._locator = locator
        self._store = store
        self._log = log
        self._noted_deg: float | None = None  # where it was at the last save in this run
        self._warned = set(wear.warnings(name, axis, saved))
        self.value = saved
        self._change(running=True)

    def note_use(self) -> None:
        self._change(home_due=True)

    def note_homed_for_the_night(self) -> None:
        self._change(home_due=False)

    def note_running(self, move: Move) -> None:
        """Saves the middle of the next stretch, as the best estimate after a crash."""
        locator = self._locator
        estimate = locator.estimate
        stretch_deg = _SENSED_STRETCH_DEG if locator.is_absolute else _UNSENSED_STRETCH_DEG
        driven_to_deg = estimate.deg + locator.silent_deg
        left_deg = stretch_deg if move.to_deg is None else abs(move.to_deg - estimate.deg)
        if self._noted_deg is None and left_deg < stretch_deg:
            return
        if self._noted_deg is not None and abs(driven_to_deg - self._noted_deg) < stretch_deg:
            return
        self._noted_deg = driven_to_deg
        ahead_deg = 0.0 if move.ignores_silence else min(left_deg, stretch_deg)
        self._note_position(
            estimate.deg + move.way * ahead_deg / 2, estimate.uncertainty_deg + ahead_deg / 5
        )

    def note_at_rest(self) -> None:
        locator = self._locator
        model = locator.model
        self._noted_deg = None
        rest_deg = locator.estimate.deg + model.way * model.coast_deg()
        runs = self.value.runs + (self.value.angle_deg != round(rest_deg, 2))
        condition = self._condition()
        self._note_position(rest_deg, locator.estimate.uncertainty_deg)
        self._change(
            speeds_deg_s={way: _pair(speed) for way, speed in model.speeds.items()},
            backlash_deg=_pair(model.backlash),
            lag_s=_pair(model.lag),
            runs=min(runs, _FIRST_AFTER_RUNS),
            condition=condition,
            first=self.value.first or (condition if runs >= _FIRST_AFTER_RUNS else None),
        )
        self._warn_of_wear()

    def note_stopping(self) -> None:
        """The motor is off, but may still coast."""
        self.note_at_rest()
        model = self._locator.model
        coasted = self._locator.range.moved(model.way, 0.0, 2 * model.coast_deg())
        self._change(running=False, range_deg=(coasted.low_deg, coasted.high_deg))

    def _note_position(self, deg: float, uncertainty_deg: float) -> None:
        self._change(
            angle_deg=round(deg, 2) if self._locator.is_placed else None,
            doubt_deg=round(uncertainty_deg, 2),
            **self._locator.fields_to_save(),
        )

    def _change(self, **changes: object) -> None:
        self.value = replace(self.value, **changes)  # type: ignore[arg-type]
        self._store.update(axes=self._store.state.axes | {self._name: self.value})

    def _warn_of_wear(self) -> None:
        for topic, warning in wear.warnings(self._name, self._axis, self.value).items():
            if topic not in self._warned:
                self._warned.add(topic)
                self._log.warning(warning)

    def _condition(self) -> Condition:
        locator = self._locator
        model = locator.model

        def speed(way: int) -> float | None:
            return round(model.speeds[way].value, 3) if model.is_measured(way) else None

        if locator.source is None:
            return Condition(increase_deg_s=speed(1), decrease_deg_s=speed(-1))
        is_known = model.backlash.uncertainty < _KNOWN_BACKLASH_DEG
        return Condition(
            increase_deg_s=speed(1),
            decrease_deg_s=speed(-1),
            backlash_deg=round(model.backlash.value, 2) if is_known else None,
            noise_deg=round(locator.source.noise_deg or locator.estimate.scatter_deg, 2),
        )
