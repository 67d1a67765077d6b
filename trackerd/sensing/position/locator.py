"""Joins an axis's sensor and its motor's model into one estimate."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

from trackerd.physics.geometry import clamp
from trackerd.safety.standing import Faults
from trackerd.safety.switches import Motor
from trackerd.sensing.position.counter import Counter
from trackerd.sensing.position.estimate import Estimate
from trackerd.sensing.position.motor import MotorModel
from trackerd.sensing.position.source import Miss, Source
from trackerd.sensing.position.travel import Travel
from trackerd.sensing.position.trust import Trust
from trackerd.sensing.position.worn_track import WornTrack

_SIGHTED_SHARE = 0.08  # with a sensor to go by, the model is never trusted closer than this
_HOME_DOUBT_DEG = 0.3
_SHORT_DEG = 0.5


class Sight(Enum):
    """What came of a look."""

    SEEN = auto()
    MISSING = auto()  # no reading, but the sensor is not yet given up
    BLIND = auto()  # there is no sensor to go by
    REGAINED = auto()


@dataclass
class Gap:
    """A stretch with no reading."""

    since_s: float
    from_deg: float
    to_deg: float
    is_open_wiper: bool
    may_be_the_track: bool  # if it opened with the axis quite still, it is the wire
    misses: int = 0
    felt: bool = False


class Locator:
    """Its angles are on the scale of `Travel`."""

    def __init__(
        self,
        name: str,
        source: Source | None,
        travel: Travel,
        motor: Motor,
        faults: Faults,
        now_s: Callable[[], float],
    ) -> None:
        self._name = name
        self._motor = motor
        self._faults = faults
        self._now_s = now_s
        self._followed = (now_s(), motor.on_s)
        self.source = source
        self.travel = travel
        self.model = MotorModel(motor.axis.speed_deg_s)
        self.estimate = Estimate(sum(travel.limits_deg.values()) / 2, travel.span_deg)
        self.track = WornTrack([], {})
        self.placed = False  # whether the estimate means anything yet
        self.blind = source is None
        self.ignoring = False  # blind by choice
        self.trust = Trust()
        self.gap: Gap | None = None
        self.slip_deg = 0.0  # by which the sensor has slipped
        self.reading_deg = 0.0  # the latest, less the slip

    @property
    def is_absolute(self) -> bool:
        """Whether a reading alone says where it is. If not, it must home."""
        return not self.blind and not isinstance(self.source, Counter)

    @property
    def is_lost(self) -> bool:
        return self.blind and self.source is not None and not self.ignoring

    @property
    def cannot_see_a_jam(self) -> bool:
        return self.blind and not self.ignoring and self._motor.axis.current is None

    @property
    def angle_deg(self) -> float:
        return self.travel.angle_deg(self.estimate.deg)

    def short_of_limit_deg(self, way: int) -> float:
        return self.travel.short_of_limit_deg(self.estimate.deg, way)

    def follow_motor(self, *, distrust: bool = False) -> None:
        """Brings the estimate up to now. Call it before each start, too."""
        now_s, on_s, model = self._now_s(), self._motor.on_s, self.model
        (then_s, then_on_s), self._followed = self._followed, (now_s, on_s)
        driven_s = on_s - then_on_s
        if not (driven_s or model.pace):
            return
        model.turn(self._motor.last_direction)
        pace, share = model.pace, 0.0 if self.blind else 1.0 if distrust else _SIGHTED_SHARE
        for step_s, driven in ((driven_s, True), (now_s - then_s - driven_s, False)):
            if step_s > 1e-6:
                by_deg, doubt_deg = model.run(step_s, driven=driven, least_share=share)
                self.estimate.move(model.way * by_deg, doubt_deg)
        if self.blind:
            cutouts_deg, deg = self.travel.cutouts_deg, self.estimate.deg
            self.estimate.deg = clamp(deg, cutouts_deg.get(-1, deg), cutouts_deg.get(1, 1e9))
        else:  # from rest to rest a wrong lag cancels, but on the way it shows
            speed = model.speeds[model.way].value
            self.estimate.move(0.0, abs(model.pace - pace) * speed * model.lag.doubt)

    def look(self) -> Sight:
        """Takes a reading, and leaves it to the caller whether to believe it."""
        if self.source is None:
            return Sight.BLIND
        estimate = self.estimate
        expected_deg = estimate.deg + self.slip_deg if self.placed else None
        reading = self.source.read_deg(expected_deg, 1 + 4 * estimate.scatter_deg)
        if isinstance(reading, Miss):
            return self._missed(reading, self.source.problem)
        self.reading_deg = reading - self.slip_deg
        if self.blind:
            return self._regain()
        if self.gap:
            self._close(self.gap)
        if not self.placed and self.is_absolute:
            self.believe()
        if self.track.dead_spots_deg:
            self.track.note_reading(estimate.deg, 1 + 3 * estimate.scatter_deg)
        return Sight.SEEN

    def believe(self) -> None:
        """Takes the latest reading for the angle."""
        self.estimate.place(self.reading_deg, self.estimate.scatter_deg + 0.5)
        self.placed = True
        self.trust.restore()

    def rest_at(self, deg: float, doubt_deg: float, against: int) -> None:
        """`against` is the direction of an end that it has just run into."""
        self.estimate.place(deg, doubt_deg)
        self.track.forget_ends_passed(deg, 1 + self.estimate.scatter_deg)
        if against and self.is_absolute and self.short_of_limit_deg(against) > _SHORT_DEG:
            self.track.ends_deg[against] = deg

    def place_on_cutout(self, way: int) -> None:
        self.stop_dead(self.travel.cutouts_deg[way], _HOME_DOUBT_DEG)
        self.trust.restore()

    def stop_dead(self, deg: float, doubt_deg: float) -> None:
        """Something has stopped it there, with no coast."""
        self._motor.off()
        self.follow_motor()
        self.place(deg, doubt_deg)
        self.model.pace = 0.0

    def may_have_moved(self, by_deg: float) -> None:
        self.trust.unseen_deg = min(self.trust.unseen_deg + abs(by_deg), self.travel.span_deg)

    def run_on_trust(self, from_deg: float) -> None:
        if self.placed and self.trust.from_deg is None:
            self.trust.from_deg = from_deg

    def take_back(self, to_deg: float) -> None:
        """It was driven from there, and nothing showed that it moved."""
        self.may_have_moved(self.estimate.deg - to_deg)
        self.estimate.deg, self.trust.from_deg = to_deg, None

    def place(self, deg: float, doubt_deg: float) -> None:
        self.estimate.place(deg, doubt_deg)
        self.placed = True
        if isinstance(self.source, Counter):
            self.source.place(deg)

    def unplace(self) -> None:
        """It has moved unseen. A count starts again from the middle, until it has homed."""
        self.place(sum(self.travel.limits_deg.values()) / 2, self.travel.span_deg)
        self.placed, self.slip_deg = False, 0.0
        self.trust.restore()

    def give_up(self) -> None:
        """The sensor is lost, and the model runs on alone."""
        self.blind, self.gap = True, None
        if self.source:
            self._faults.report("feedback_lost", self._name, self.source.problem)

    def _missed(self, miss: Miss, problem: str) -> Sight:
        self.track.note_miss()
        if miss is Miss.UNREAD:
            if self._faults.has("uncalibrated", self._name):
                self._faults.recover("feedback_lost", self._name)
            self.blind, self.gap = True, None
            return Sight.BLIND
        if self.blind:
            self._faults.report("feedback_lost", self._name, problem)
            return Sight.BLIND
        deg, moving = self.estimate.deg, self.model.pace > 0 or self.estimate.scatter_deg > 0.1
        self.gap = self.gap or Gap(
            self._now_s(), deg, deg, is_open_wiper=miss is Miss.OPEN, may_be_the_track=moving
        )
        self.gap.to_deg = deg
        self.gap.misses += 1
        return Sight.MISSING

    def _regain(self) -> Sight:
        if not self._faults.recover("feedback_lost", self._name):
            return Sight.BLIND
        by_choice, self.blind, self.ignoring = self.ignoring, False, False
        if self.is_absolute:
            self.believe()
        elif by_choice and self.placed:
            self.take_back(self.reading_deg)
        else:
            self.unplace()
        return Sight.REGAINED

    def _close(self, gap: Gap) -> None:
        self.gap, scatter_deg = None, self.estimate.scatter_deg
        if gap.is_open_wiper and gap.may_be_the_track and self.placed:
            self.track.note_gap(gap.from_deg, gap.to_deg, 1 + 3 * scatter_deg)
