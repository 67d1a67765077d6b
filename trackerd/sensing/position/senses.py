"""All that an axis knows, and how that looks from outside."""

from typing import NamedTuple

from trackerd.config.mounts import Axis
from trackerd.sensing.position.guards import Guards
from trackerd.sensing.position.intent import Intent
from trackerd.sensing.position.locator import Locator
from trackerd.sensing.position.notebook import Notebook
from trackerd.sensing.position.potentiometer import Wiper
from trackerd.sensing.position.pursuit import Pursuit
from trackerd.sensing.position.route import STOWS
from trackerd.sensing.position.stock import Stocktaker
from trackerd.snapshot import AxisState

_UP_DEG = 20.0


class Senses(NamedTuple):
    """A new config brings new ones."""

    config: Axis
    locator: Locator
    guards: Guards
    notebook: Notebook
    intent: Intent
    pursuit: Pursuit
    stock: Stocktaker

    def state(self, to_deg: float | None, direction: int, on_s: float, note: str) -> AxisState:
        locator, model, source = self.locator, self.locator.model, self.locator.source
        reckoned_deg = locator.angle_deg if locator.placed else None
        return AxisState(
            angle_deg=None if self.intent.is_lost else reckoned_deg,
            reckoned_deg=reckoned_deg,
            may_be_at_deg=self._may_be_at_deg(),
            doubt_deg=locator.estimate.doubt_deg if locator.placed else None,
            volts=source.volts if isinstance(source, Wiper) else None,
            target_deg=None if to_deg is None else locator.travel.angle_deg(to_deg),
            direction=direction,
            note=note or self._why_no_angle(),
            must_home=not (locator.is_absolute or self.intent.is_lost)
            and (not locator.placed or locator.trust.unseen_deg > 0),
            band_deg=self.pursuit.band_deg,
            coast_deg=model.lag.value * model.speeds[model.way or 1].value,
            on_s=on_s,
            untried_way=self._untried_way(),
        )

    def _may_be_at_deg(self) -> float | None:
        locator = self.locator
        if locator.slip_deg:  # it may be the panel that moved
            return locator.angle_deg + locator.slip_deg
        if locator.trust.from_deg is not None:
            return locator.travel.angle_deg(locator.trust.from_deg)
        return locator.angle_deg if locator.placed and locator.trust.is_spent else None

    def _why_no_angle(self) -> str:
        if self.intent.is_lost and self.pursuit.arrived and self.pursuit.purpose in STOWS:
            return "with no reading, it dare go no nearer its stop"
        if self.intent.is_lost:
            return self.intent.why_still() or "no reading"
        if self.locator.placed:
            return ""
        return (
            "no reading" if self.locator.is_absolute else "its angle is unknown until it has homed"
        )

    def _untried_way(self) -> int:
        locator, model = self.locator, self.locator.model
        if model.is_known(-1) and model.is_known(1):
            return 0
        if not (locator.is_absolute and locator.travel.stows_deg and self.intent.may_go_blind):
            return 0
        to_stow_deg = self.intent.nearest_stow_deg() - locator.angle_deg
        way = 1 if to_stow_deg > 0 else -1
        needs_it = abs(to_stow_deg) > _UP_DEG and way not in locator.travel.cutouts_deg
        return way if needs_it and not model.is_known(way) else 0
