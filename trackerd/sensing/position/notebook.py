"""Keeps an axis's angle, and what has been learnt of it, in the saved state."""

import zlib
from dataclasses import replace

from trackerd.config.mounts import Axis
from trackerd.physics.geometry import clamp
from trackerd.sensing import wear
from trackerd.sensing.position.counter import Counter
from trackerd.sensing.position.locator import Locator
from trackerd.sensing.position.motor import Learnt
from trackerd.sensing.position.route import NEAR_END_DEG
from trackerd.sensing.position.worn_track import WornTrack
from trackerd.storage.events import Log
from trackerd.storage.state import Condition, Keeper, SavedAxis

_TIMED_DOUBT_SHARE = 0.05
_UNSEEN_BACKLASH = Learnt(0.5, 0.3)  # nothing measures it, and it cancels on the way back
_KNOWN_BACKLASH_DEG = 0.35
_FIRST_AFTER_RUNS = 100
_STRETCH_DEG = 8.0


def _fingerprint(axis: Axis) -> str:
    """Of the sensor, then of the motor. A change to either makes what was learnt out of date."""
    parts = [
        axis.model_dump_json(include={axis.sensor}, exclude_defaults=True),
        f"{axis.speed_deg_s} {axis.cutouts.min_deg} {axis.cutouts.max_deg} {axis.drive.reversed}",
    ]
    return "-".join(f"{zlib.crc32(part.encode()):08x}" for part in parts)


def _still_true(saved: SavedAxis | None, fingerprint: str) -> SavedAxis:
    if saved and saved.calibration == fingerprint:
        return saved
    if saved and saved.calibration.partition("-")[0] == fingerprint.partition("-")[0]:
        # A blind stow needs the last angle. `running` makes a counted axis home.
        return SavedAxis(
            fingerprint,
            saved.angle_deg,
            saved.doubt_deg,
            running=True,
            unseen_deg=saved.unseen_deg,
            ran_on_trust=saved.ran_on_trust,
        )
    return SavedAxis(fingerprint)


def _pair(learnt: Learnt) -> tuple[float, float]:
    return round(learnt.value, 4), round(learnt.doubt, 4)


class Notebook:
    """Making one gives the locator what was saved."""

    def __init__(self, name: str, axis: Axis, locator: Locator, keeper: Keeper, log: Log) -> None:
        self._name = name
        self._axis = axis
        self._locator = locator
        self._keeper = keeper
        self._log = log
        self.saved = saved = _still_true(keeper.state.axes.get(name), _fingerprint(axis))
        self._noted_deg = saved.angle_deg or 0.0
        self._restore()
        self._warned = set(wear.warnings(name, axis, saved))
        self.change()

    def change(self, **changes: object) -> None:
        self.saved = replace(self.saved, **changes)  # type: ignore[arg-type]
        self._keeper.update(axes=self._keeper.state.axes | {self._name: self.saved})

    def note_running(self, to_deg: float) -> None:
        """After a crash it may be anywhere on the next stretch. Short moves are not saved."""
        locator, estimate = self._locator, self._locator.estimate
        ahead_deg = clamp(to_deg - estimate.deg, -_STRETCH_DEG, _STRETCH_DEG)
        if self.saved.running:
            if abs(estimate.deg - self._noted_deg) < _STRETCH_DEG:
                return
        elif locator.is_absolute and abs(ahead_deg) < _STRETCH_DEG:
            return
        self._noted_deg = estimate.deg
        self._note_angle(
            estimate.deg + ahead_deg / 2,
            doubt_deg=round(estimate.doubt_deg + abs(ahead_deg) / 5, 2),
            running=True,
        )

    def note_homed(self, way: int, *, for_the_night: bool) -> None:
        """Call it before the axis is placed on its cutout."""
        locator, source = self._locator, self._locator.source
        if (
            isinstance(source, Counter)
            and source.count_deg
            and locator.placed
            and not (locator.blind or locator.trust.unseen_deg)
        ):
            short_deg = (locator.travel.cutouts_deg[way] - locator.reading_deg) * way
            self.change(lost_counts=round(short_deg / source.count_deg))
        if for_the_night:
            self.change(home_due=False)
        which = "upper" if way > 0 else "lower"
        self._log.info(f"{self._name} homed on its {which} cutout", axis=self._name)

    def note_at_rest(self) -> None:
        locator, model = self._locator, self._locator.model
        rest_deg = locator.estimate.deg + model.way * model.coast_deg()
        condition, first = self._condition(), self.saved.first
        runs = (
            self.saved.runs + 1 if self.saved.angle_deg != round(rest_deg, 2) else self.saved.runs
        )
        self._note_angle(
            rest_deg,
            doubt_deg=round(locator.estimate.doubt_deg, 2),
            running=False,
            speeds_deg_s={way: _pair(speed) for way, speed in model.speeds.items()},
            backlash_deg=_pair(model.backlash),
            lag_s=_pair(model.lag),
            dead_spots_deg=[(round(a, 1), round(b, 1)) for a, b in locator.track.dead_spots_deg],
            ends_deg={way: round(deg, 1) for way, deg in locator.track.ends_deg.items()},
            runs=min(runs, _FIRST_AFTER_RUNS),
            condition=condition,
            first=first or (condition if runs >= _FIRST_AFTER_RUNS else None),
        )
        for topic, warning in wear.warnings(self._name, self._axis, self.saved).items():
            if topic not in self._warned:
                self._warned.add(topic)
                self._log.warning(warning)

    def _note_angle(self, deg: float, **changes: object) -> None:
        """During a run on trust, the angle saved is the last that anything showed."""
        locator, trust = self._locator, self._locator.trust
        angle_deg = round(deg, 2) if locator.placed else None
        unseen_deg, spent = trust.unseen_deg, trust.is_spent
        if trust.from_deg is not None:
            angle_deg = round(trust.from_deg, 2)
            unseen_deg += abs(locator.estimate.deg - trust.from_deg)
            # Only a run into a cutout can safely be made twice.
            spent = spent or not locator.travel.stows_by_a_cutout(NEAR_END_DEG)
        self.change(
            angle_deg=angle_deg, unseen_deg=round(unseen_deg, 1), ran_on_trust=spent, **changes
        )

    def _condition(self) -> Condition:
        locator, model = self._locator, self._locator.model
        if locator.source is None:
            return Condition()

        def speed(way: int) -> float | None:
            return round(model.speeds[way].value, 3) if model.is_known(way) else None

        known = model.backlash.doubt < _KNOWN_BACKLASH_DEG
        return Condition(
            increase_deg_s=speed(1),
            decrease_deg_s=speed(-1),
            backlash_deg=round(model.backlash.value, 2) if known else None,
            noise_deg=round(locator.source.noise_deg or locator.estimate.scatter_deg, 2),
        )

    def _restore(self) -> None:
        locator, model, saved, timed = (
            self._locator,
            self._locator.model,
            self.saved,
            self._axis.timed,
        )
        if timed and timed.increase_s and timed.decrease_s:
            for way, run_s in ((1, timed.increase_s), (-1, timed.decrease_s)):
                speed = locator.travel.span_deg / run_s
                model.speeds[way] = Learnt(speed, _TIMED_DOUBT_SHARE * speed)
        if timed:
            model.backlash = _UNSEEN_BACKLASH
        for way, (speed, doubt) in saved.speeds_deg_s.items():
            if way in model.speeds and speed > 0:
                model.speeds[way] = Learnt(speed, doubt)
        if saved.backlash_deg and saved.lag_s and saved.lag_s[0] > 0:
            model.backlash, model.lag = Learnt(*saved.backlash_deg), Learnt(*saved.lag_s)
        locator.track = WornTrack(list(saved.dead_spots_deg), dict(saved.ends_deg))
        locator.trust.is_spent = saved.ran_on_trust
        if saved.angle_deg is None:
            locator.unplace()
            return
        locator.place(saved.angle_deg, saved.doubt_deg)
        crashed = saved.running and (timed or self._axis.pulses)
        locator.may_have_moved(saved.unseen_deg + (_STRETCH_DEG if crashed else 0.0))
