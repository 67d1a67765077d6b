"""One run of a motor: how long it has left, whether the axis moves, and what is learnt from it."""

from math import hypot
from typing import NamedTuple

from trackerd.axis.angle_locator import AngleLocator
from trackerd.axis.count_locator import CountLocator
from trackerd.axis.moves import End, Move, Outcome
from trackerd.axis.parts import AxisParts
from trackerd.axis.progress import Progress, Verdict
from trackerd.axis.travel import NEAR_END_DEG
from trackerd.axis.worn_track import PROBE_DEG
from trackerd.sensing.position.guards import Draw

_SHORT_OF_LIMIT_DEG = 0.5
_COUNTED_TRAVEL_DEG = 0.5


class _Start(NamedTuple):
    """How things stood when the motor was switched on."""

    at_s: float
    deg: float
    uncertainty_deg: float
    effort_s: float
    reverses: bool | None  # None for the first run, when the play could be on either side
    is_blind: bool


def time_limits_s(axis: AxisParts, move: Move) -> tuple[float, float]:
    """How long a move should take, and how long it may."""
    if move.to_deg is None:
        left_s = move.until_on_s - axis.motor.on_s
        return left_s, left_s + 1
    locator = axis.locator
    model = locator.model
    distance_deg = (move.to_deg - locator.estimate.deg) * move.way
    speed_deg_s = model.speeds[move.way].value
    most_s = (abs(distance_deg) + model.most_backlash_deg()) / speed_deg_s
    if locator.is_blind:
        return distance_deg / speed_deg_s, most_s + 2
    # With a sensor, the stall check decides. This limit is for when that itself has failed.
    return distance_deg / speed_deg_s, 10 * most_s + 30 * axis.config.stall_window_s


class Run:
    """It lasts from the start until the axis has settled again."""

    def __init__(self, axis: AxisParts, move: Move, limit_s: float, short: "Run | None") -> None:
        """`short` is the run before, if it hardly moved the axis. Their evidence adds up."""
        locator = axis.locator
        model = locator.model
        way = move.way
        reverses = way != model.way if model.way else None
        model.turn(way)
        self._axis = axis
        self._locator = locator
        self._start = _Start(
            at_s=axis.now_s(),
            deg=locator.estimate.deg,
            uncertainty_deg=locator.estimate.uncertainty_deg,
            effort_s=model.effort_s,
            reverses=reverses,
            is_blind=locator.is_blind,
        )
        self.way = way
        self.move = move
        self.deadline_s = axis.now_s() + limit_s
        self._ending: Outcome | None = None  # None if it was interrupted
        self._drew_current = False
        self._far_readings = 0
        self._cut: tuple[float, float] | None = None  # the angle then, and its uncertainty
        self._can_learn = not locator.is_blind
        follows_a_short_run = short is not None and short.way == way
        self.is_model_unreliable = follows_a_short_run or move.ignores_silence
        self._progress: Progress = self._new_progress()
        if short and follows_a_short_run:
            self._progress = short._progress

    def _new_progress(self) -> Progress:
        model = self._locator.model
        config = self._axis.config
        # Wind or swapped wires can put the play on the wrong side even with no reversal.
        is_engaged = self._start.reverses is False or config.pulses is not None
        play_deg = model.backlash.value if is_engaged else model.most_backlash_deg()
        return Progress(
            way=self.way,
            speed_deg_s=min(config.speed_deg_s, 2 * model.speeds[self.way].value),
            window_s=config.stall_window_s,
            effort_s=model.effort_s,
            backlash_s=play_deg / min(map(model.slowest_deg_s, (-1, 1))),
        )

    def can_change_to(self, move: Move) -> bool:
        is_plain = not (move.ignores_silence or self.move.ignores_silence)
        same_wiring = move.permit.backwards == self.move.permit.backwards
        return move.way == self.way and same_wiring and is_plain

    def change_move(self, move: Move, limit_s: float) -> None:
        self.move = move
        self.deadline_s = self._axis.now_s() + limit_s

    def time_left_s(self) -> float:
        if self.move.to_deg is None:
            return self.move.until_on_s - self._axis.motor.on_s
        ahead_deg = (self.move.to_deg - self._locator.estimate.deg) * self.way
        return self._locator.model.time_to_s(ahead_deg)

    # While the motor is on

    def has_lost_reading(self) -> bool:
        """It may go on over one missed reading, and over a dead spot that it has crossed before."""
        locator = self._locator
        if locator.is_blind != self._start.is_blind:
            return True
        if not isinstance(locator, AngleLocator) or not (gap := locator.gap):
            return False
        if self.move.ignores_gap or gap.misses < 2:
            return False
        near_deg = 0.5 + 3 * locator.estimate.scatter_deg
        if not (gap.is_open_wiper and locator.track.spot_near(gap.from_deg, near_deg)):
            return True
        unseen_s = abs(locator.estimate.deg - gap.from_deg) / locator.model.speeds[self.way].value
        if unseen_s * locator.model.fastest_deg_s(self.way) <= PROBE_DEG:
            return False
        locator.track.note_probe(locator.estimate.deg, self._axis.now_s())
        return True

    def has_ended(self, draw: Draw) -> bool:
        """Takes in the latest reading and current. A jam or a reversal raises its fault here."""
        self._drew_current = self._drew_current or draw is Draw.NORMAL
        self._ending = self._check(draw)
        if self._ending and self._ending.end is not End.DONE:
            self._can_learn = False
        return self._ending is not None

    def _check(self, draw: Draw) -> Outcome | None:
        locator = self._locator
        reading_deg = locator.reading_deg
        if draw is Draw.TOO_MUCH:
            return self._stopped("overcurrent", self._axis.guards.current_detail)
        if not locator.is_blind and reading_deg is not None and self._has_stepped(reading_deg):
            return Outcome(End.DONE)
        if self.move.ignores_silence:
            self._can_learn = False
            has_signal = draw is Draw.NORMAL or self._has_counted()
            return Outcome(End.DONE) if has_signal or self.time_left_s() < 0.02 else None
        if locator.is_blind and draw is Draw.NOTHING:
            return Outcome(End.SILENT, "its motor draws no current")
        if self.time_left_s() < 0.02:
            return Outcome(End.DONE)
        if self._axis.now_s() >= self.deadline_s:
            for_s = self._axis.now_s() - self._start.at_s
            return self._stopped("stall", f"it had not arrived after {for_s:.0f} s")
        return self._check_progress(draw)

    def _has_stepped(self, reading_deg: float) -> bool:
        """A reading that is far out is set aside, until a second agrees."""
        estimate = self._locator.estimate
        if self._locator.is_absolute and estimate.is_far(reading_deg):
            self._far_readings += 1
            self._can_learn = self._can_learn and self._far_readings < 2
            return self._far_readings > 1
        self._far_readings = 0
        estimate.correct(reading_deg)
        self._progress.add(self._locator.model.effort_s, reading_deg)
        return False

    def _check_progress(self, draw: Draw) -> Outcome | None:
        locator = self._locator
        estimate = locator.estimate
        verdict = self._progress.verdict(estimate.scatter_deg)
        fit = self._progress.evidence
        if verdict is Verdict.OK or fit is None:
            return None
        if verdict is Verdict.BACKWARDS:
            return self._went_backwards(-fit.travel_deg)
        back_deg = (self._start.deg - estimate.deg) * self.way
        if back_deg > 2 + 3 * estimate.scatter_deg:
            return self._went_backwards(back_deg)  # and into the other end
        expected_deg = locator.model.speeds[self.way].value * fit.span_s
        detail = f"moved {abs(fit.travel_deg):.1f}° in {fit.span_s:.0f} s, "
        detail += f"expected {expected_deg:.1f}°"
        if not isinstance(locator, CountLocator):
            return self._stopped("stall", detail)
        if draw is Draw.NORMAL:
            locator.count_as_lost()
            return None
        return Outcome(End.SILENT, f"{detail}; its pulse wire may be cut")

    def _went_backwards(self, by_deg: float) -> Outcome:
        axis = self._axis
        locator = self._locator
        if isinstance(locator, AngleLocator):
            locator.expect_a_step()  # it coasts the other way too
        detail = f"went back {by_deg:.1f}° while driven {'up' if self.way > 0 else 'down'}"
        # Each retry from beyond a limit would go further beyond it.
        is_beyond = locator.short_of_limit_deg(-self.way) < 0
        axis.faults.report("wrong_direction", axis.name, detail, latch=is_beyond)
        return Outcome(End.BACKWARDS)

    def _stopped(self, fault: str, detail: str) -> Outcome:
        axis = self._axis
        locator = self._locator
        if locator.is_absolute and locator.short_of_limit_deg(self.way) <= NEAR_END_DEG:
            return Outcome(End.AT_LIMIT)
        if isinstance(locator, AngleLocator):
            locator.track.forget_ends()
        locator.note_jam(self.way)
        axis.faults.report(fault, axis.name, detail, direction=self.way)
        return Outcome(End.FAULT)

    def _has_counted(self) -> bool:
        reading_deg = self._locator.reading_deg
        if not isinstance(self._locator, CountLocator) or reading_deg is None:
            return False
        return self._travel_deg(reading_deg) > _COUNTED_TRAVEL_DEG

    # Afterwards

    def note_cut(self) -> None:
        """A long run shows its speed directly, whatever the backlash."""
        locator = self._locator
        model = locator.model
        if model.speed_share > 0.9 and locator.reading_deg is not None:
            self._cut = (locator.estimate.deg, locator.estimate.uncertainty_deg)
        fit = self._progress.steady_fit()
        if fit and self._can_learn and not locator.is_blind:
            margin_deg = fit.margin_deg(locator.estimate.scatter_deg)
            if fit.travel_deg > margin_deg:
                model.learn_speed(self.way, fit.travel_deg, margin_deg / 3, fit.span_s)

    def fell_short(self, rest_deg: float) -> bool:
        model = self._locator.model
        expected_deg = (model.effort_s - self._start.effort_s) * model.speeds[self.way].value
        return self._can_learn and self._travel_deg(rest_deg) < 0.3 * expected_deg

    def note_rest(self, rest_deg: float, uncertainty_deg: float) -> None:
        locator = self._locator
        short_deg = locator.travel.short_of_limit_deg(rest_deg, self.way)
        is_at_limit = self._ending is not None and self._ending.end is End.AT_LIMIT
        if is_at_limit and isinstance(locator, AngleLocator) and short_deg > _SHORT_OF_LIMIT_DEG:
            locator.track.note_end(self.way, rest_deg)
        if self._can_learn and short_deg >= NEAR_END_DEG / 2:  # or a cutout may have stopped it
            self._learn(rest_deg, uncertainty_deg)

    def outcome(self) -> Outcome | None:
        """Once it is at rest. None if the move was interrupted, and should go on."""
        if self._ending is None:
            return None
        locator = self._locator
        estimate = locator.estimate
        if locator.is_blind:
            has_travelled = self._drew_current and not locator.cannot_see_a_jam
        elif locator.is_absolute:
            has_travelled = self._travel_deg(estimate.deg) >= 1 + 3 * estimate.uncertainty_deg
        else:
            has_travelled = self._has_counted()
        return self._ending._replace(has_travelled=has_travelled, drew_current=self._drew_current)

    def _travel_deg(self, to_deg: float) -> float:
        return (to_deg - self._start.deg) * self.way

    def _learn(self, rest_deg: float, uncertainty_deg: float) -> None:
        model = self._locator.model
        start = self._start
        way = self.way
        effort_s = model.effort_s - start.effort_s
        travel_deg = self._travel_deg(rest_deg)
        if effort_s < 0.1:
            return
        if self._cut and model.is_known(way):
            model.learn_lag(
                way, (rest_deg - self._cut[0]) * way, hypot(uncertainty_deg, self._cut[1])
            )
        uncertainty_deg = hypot(uncertainty_deg, start.uncertainty_deg)
        backlash = model.backlash
        if start.reverses is False:
            is_engaged = start.effort_s * model.slowest_deg_s(way) > backlash.value
            if is_engaged and not (model.is_known(way) and self.fell_short(rest_deg)):
                model.learn_speed(way, travel_deg, uncertainty_deg, effort_s)
        elif travel_deg > 2 * uncertainty_deg:
            if start.reverses:
                model.learn_backlash(way, travel_deg, uncertainty_deg, effort_s)
            uncertainty_deg = hypot(
                uncertainty_deg, backlash.uncertainty, 0.0 if start.reverses else backlash.value
            )
            model.learn_speed(way, travel_deg + backlash.value, uncertainty_deg, effort_s)
