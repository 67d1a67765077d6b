"""One run of a motor, and what it teaches."""

from dataclasses import dataclass
from math import hypot

from trackerd.safety.progress import Progress
from trackerd.sensing.position.locator import Locator
from trackerd.sensing.position.route import NEAR_END_DEG, Leg
from trackerd.snapshot import Purpose


@dataclass
class Run:
    """From the start until the axis has settled again."""

    leg: Leg
    way: int
    purpose: Purpose
    progress: Progress
    from_deg: float
    from_doubt_deg: float
    from_effort_s: float
    reverses: bool | None  # None for the first run, when the play could be on either side
    started_s: float
    deadline_s: float = 0.0
    feels: bool = False
    distrusted: bool = False  # the run before fell short, so the model is not to be believed
    teaches: bool = True
    cut: tuple[float, float] | None = None  # the estimate and its doubt, if cut at full speed

    def learn_in_motion(self, locator: Locator) -> None:
        """A long run shows its speed directly, whatever the backlash."""
        fit = self.progress.steady_fit()
        if fit and self.teaches:
            margin_deg = fit.margin_deg(locator.estimate.scatter_deg)
            if fit.travel_deg > margin_deg:
                locator.model.learn_speed(self.way, fit.travel_deg, margin_deg / 3, fit.span_s)

    def fell_short(self, locator: Locator, rest_deg: float) -> bool:
        return (rest_deg - self.from_deg) * self.way < 0.3 * self._expected_deg(locator)

    def learn_at_rest(self, locator: Locator, rest_deg: float, doubt_deg: float) -> None:
        model, way = locator.model, self.way
        effort_s, travel_deg = model.effort_s - self.from_effort_s, (rest_deg - self.from_deg) * way
        # Near an end, a switch may have stopped it.
        near_end = locator.travel.short_of_limit_deg(rest_deg, way) < NEAR_END_DEG / 2
        if not self.teaches or near_end or effort_s < 0.1:
            return
        if self.cut and model.is_known(way):
            model.learn_lag(way, (rest_deg - self.cut[0]) * way, hypot(doubt_deg, self.cut[1]))
        doubt_deg = hypot(doubt_deg, self.from_doubt_deg)
        if (
            self.reverses is False
            and self.from_effort_s * model.slowest_deg_s(way) > model.backlash.value
        ):
            if not (model.is_known(way) and self.fell_short(locator, rest_deg)):
                model.learn_speed(way, travel_deg, doubt_deg, effort_s)
        elif self.reverses is not False and travel_deg > 2 * doubt_deg:
            backlash = model.backlash
            if self.reverses:
                model.learn_backlash(way, travel_deg, doubt_deg, effort_s)
            doubt_deg = hypot(doubt_deg, backlash.doubt, 0.0 if self.reverses else backlash.value)
            model.learn_speed(way, travel_deg + backlash.value, doubt_deg, effort_s)

    def _expected_deg(self, locator: Locator) -> float:
        model = locator.model
        return (model.effort_s - self.from_effort_s) * model.speeds[self.way].value
