"""One run of a motor: how long it has left, whether it has its effect, and what it teaches."""

from enum import Enum, auto
from math import hypot, inf
from typing import NamedTuple

from trackerd.config.mounts import Axis
from trackerd.safety.progress import Progress, Verdict
from trackerd.sensing.position.counter import Counter
from trackerd.sensing.position.guards import Draw
from trackerd.sensing.position.locator import Gap, Locator
from trackerd.sensing.position.route import FEEL_DEG, NEAR_END_DEG, Leg


class Cause(Enum):
    """Why a driven axis is not getting anywhere."""

    END = auto()  # near a limit, which counts as arrival
    CUTOUT = auto()  # so it now knows where it is
    NO_SIGN = auto()  # no pulse or current at all: it may be on its cutout, or a wire may be cut
    CUT_WIRE = auto()  # the current shows that the motor runs
    BACKWARDS = auto()
    JAM = auto()


class Halt(NamedTuple):
    """What a check has found."""

    cause: Cause
    fault: str = ""
    detail: str = ""


class _Outset(NamedTuple):
    """How things stood at the start."""

    at_s: float
    deg: float
    doubt_deg: float
    effort_s: float
    reverses: bool | None  # None for the first run, when the play could be on either side
    blind: bool


class Run:
    """It lasts from the start until the axis has settled again."""

    def __init__(
        self, leg: Leg, way: int, axis: Axis, locator: Locator, short: "Run | None", now_s: float
    ) -> None:
        """`short` is the run before, if it hardly moved the axis. Their evidence adds up."""
        estimate, model = locator.estimate, locator.model
        reverses = way != model.way if model.way else None
        model.turn(way)
        self.outset = _Outset(
            at_s=now_s,
            deg=estimate.deg,
            doubt_deg=estimate.doubt_deg,
            effort_s=model.effort_s,
            reverses=reverses,
            blind=locator.blind,
        )
        self.leg = leg
        self.way = way
        self.deadline_s = inf
        self.distrusted = short is not None and short.way == way
        self.teaches = not (locator.blind or leg.homes)
        self.drew_at_deg: float | None = None  # where its current was last normal
        self.is_unproven = False  # it is blind, and runs on though it draws nothing
        self._locator = locator
        self._far_readings = 0
        self._cut: tuple[float, float] | None = None  # the estimate and its doubt, at full speed
        # Wind or swapped wires can put the play on the wrong side even with no reversal.
        play_deg = model.backlash.value if reverses is False else model.most_backlash_deg()
        self._progress: Progress = Progress(
            way=way,
            speed_deg_s=min(axis.speed_deg_s, 2 * model.speeds[way].value),
            window_s=axis.stall_window_s,
            effort_s=model.effort_s,
            patience_s=play_deg / min(map(model.slowest_deg_s, (-1, 1))),
        )
        if short and self.distrusted:
            self._progress = short._progress

    @property
    def showed_movement(self) -> bool:
        return self._progress.has_moved or self.drew_at_deg is not None

    def time_left_s(self, now_s: float) -> float:
        locator = self._locator
        if not self.leg.homes:
            return locator.model.time_to_s((self.leg.to_deg - locator.estimate.deg) * self.way)
        if locator.blind:
            return self.leg.for_s - (now_s - self.outset.at_s)
        return inf  # until the pulses stop

    def has_stepped(self) -> bool:
        """Takes in a reading. One that is far out is set aside, until a second agrees."""
        estimate, reading_deg = self._locator.estimate, self._locator.reading_deg
        if estimate.is_far(reading_deg):
            self._far_readings += 1
            self.teaches = self.teaches and self._far_readings < 2
            return self._far_readings > 1
        self._far_readings = 0
        estimate.correct(reading_deg)
        self._progress.add(self._locator.model.effort_s, reading_deg)
        return False

    def may_cross(self, gap: Gap) -> bool:
        """One missed reading, or a dead spot that it has crossed before."""
        if self.leg.feels or gap.misses < 2:
            return True
        locator, model = self._locator, self._locator.model
        near_deg = 0.5 + 3 * locator.estimate.scatter_deg
        if not (gap.is_open_wiper and locator.track.spot_near(gap.from_deg, near_deg)):
            return False
        unseen_s = abs(gap.to_deg - gap.from_deg) / model.speeds[self.way].value
        gap.felt = unseen_s * model.fastest_deg_s(self.way) > FEEL_DEG
        return not gap.felt

    def weigh(self, draw: Draw, *, on_trust: bool) -> Draw:
        """A cut sense wire reads as no current, and must not keep a stow from running."""
        if draw is Draw.NORMAL:
            self.drew_at_deg, self.is_unproven = self._locator.estimate.deg, False
            self._locator.trust.from_deg = None
        elif draw is Draw.NOTHING and on_trust and self.drew_at_deg is None:
            self.is_unproven = self.outset.blind
            if self.is_unproven:
                self._locator.run_on_trust(self.outset.deg)
            return Draw.UNKNOWN
        return draw

    def check(self, draw: Draw, draw_detail: str, now_s: float) -> Halt | None:
        locator, progress = self._locator, self._progress
        verdict, fit = progress.verdict(locator.estimate.scatter_deg), progress.evidence
        back_deg = (self.outset.deg - locator.estimate.deg) * self.way
        if draw is Draw.TOO_MUCH:
            return self._stopped("overcurrent", draw_detail)
        if draw is Draw.NOTHING and not locator.is_absolute:
            return self._silent("its motor draws no current")
        if verdict is Verdict.BACKWARDS and fit:
            return self._backwards(-fit.travel_deg)
        if verdict is Verdict.STALLED and back_deg > 2 + 3 * locator.estimate.scatter_deg:
            return self._backwards(back_deg)  # and into the other end
        if verdict is Verdict.STALLED and fit:
            expected_deg = locator.model.speeds[self.way].value * fit.span_s
            moved = f"moved {abs(fit.travel_deg):.1f}° in {fit.span_s:.0f} s"
            return self._stalled(f"{moved}, expected {expected_deg:.1f}°", draw)
        if now_s >= self.deadline_s:
            return self._stopped(
                "stall", f"it had not arrived after {now_s - self.outset.at_s:.0f} s"
            )
        return None

    def _backwards(self, by_deg: float) -> Halt:
        detail = f"went back {by_deg:.1f}° while driven {'up' if self.way > 0 else 'down'}"
        return Halt(Cause.BACKWARDS, "wrong_direction", detail)

    def _stalled(self, detail: str, draw: Draw) -> Halt:
        if not isinstance(self._locator.source, Counter):
            return self._stopped("stall", detail)
        if draw is Draw.NORMAL:
            return Halt(Cause.CUT_WIRE)
        return self._silent(f"{detail}; its pulse wire may be cut")

    def _silent(self, detail: str) -> Halt:
        if not self._may_be_at_cutout():
            return Halt(Cause.JAM, "stall", detail)
        sure = self._locator.placed and not self._locator.trust.unseen_deg
        if sure or self.showed_movement:
            return Halt(Cause.CUTOUT)
        return Halt(Cause.NO_SIGN, "stall", detail)

    def _stopped(self, fault: str, detail: str) -> Halt:
        locator = self._locator
        if locator.is_absolute and locator.short_of_limit_deg(self.way) <= NEAR_END_DEG:
            return Halt(Cause.END)
        return Halt(Cause.JAM, fault, detail)

    def _may_be_at_cutout(self) -> bool:
        locator, travel = self._locator, self._locator.travel
        if self.way not in travel.cutouts_deg or not locator.placed:
            return bool(self.leg.homes)
        doubt_deg = 3 * locator.estimate.doubt_deg if locator.blind else travel.span_deg / 20
        short_deg = (travel.cutouts_deg[self.way] - locator.estimate.deg) * self.way
        return short_deg <= NEAR_END_DEG + doubt_deg + locator.trust.unseen_deg

    def learn_at_the_cut(self) -> None:
        """A long run shows its speed directly, whatever the backlash."""
        estimate, model, fit = (
            self._locator.estimate,
            self._locator.model,
            self._progress.steady_fit(),
        )
        if model.pace > 0.9 and not self._locator.gap:
            self._cut = (estimate.deg, estimate.doubt_deg)
        if fit and self.teaches:
            margin_deg = fit.margin_deg(estimate.scatter_deg)
            if fit.travel_deg > margin_deg:
                model.learn_speed(self.way, fit.travel_deg, margin_deg / 3, fit.span_s)

    def travel_deg(self, rest_deg: float) -> float:
        return (rest_deg - self.outset.deg) * self.way

    def fell_short(self, rest_deg: float) -> bool:
        model = self._locator.model
        expected_deg = (model.effort_s - self.outset.effort_s) * model.speeds[self.way].value
        return self.teaches and self.travel_deg(rest_deg) < 0.3 * expected_deg

    def learn_at_rest(self, rest_deg: float, doubt_deg: float) -> None:
        model, outset, way = self._locator.model, self.outset, self.way
        effort_s, travel_deg = model.effort_s - outset.effort_s, self.travel_deg(rest_deg)
        # Near an end, a switch may have stopped it.
        near_end = self._locator.travel.short_of_limit_deg(rest_deg, way) < NEAR_END_DEG / 2
        if not self.teaches or near_end or effort_s < 0.1:
            return
        if self._cut and model.is_known(way):
            model.learn_lag(way, (rest_deg - self._cut[0]) * way, hypot(doubt_deg, self._cut[1]))
        doubt_deg, backlash = hypot(doubt_deg, outset.doubt_deg), model.backlash
        if outset.reverses is False:
            engaged = outset.effort_s * model.slowest_deg_s(way) > backlash.value
            if engaged and not (model.is_known(way) and self.fell_short(rest_deg)):
                model.learn_speed(way, travel_deg, doubt_deg, effort_s)
        elif travel_deg > 2 * doubt_deg:
            if outset.reverses:
                model.learn_backlash(way, travel_deg, doubt_deg, effort_s)
            doubt_deg = hypot(doubt_deg, backlash.doubt, 0.0 if outset.reverses else backlash.value)
            model.learn_speed(way, travel_deg + backlash.value, doubt_deg, effort_s)
