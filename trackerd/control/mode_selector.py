"""Gathers the situation, asks `authority` which mode applies, and tells the gate and the axes."""

from trackerd.config.schema import Config
from trackerd.control import authority, wind_limit
from trackerd.control.parts import Parts
from trackerd.faults import Fault
from trackerd.mount import Geometry
from trackerd.snapshot import Mode, Order

_LOGGED_IN_FULL = (Mode.SERVICE, Mode.MANUAL)


class ModeSelector:
    """Remembers the last situation, so that nothing is done until it changes."""

    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        self._situation: authority.Situation | None = None
        self._faults: tuple[Fault, ...] = ()
        self._applied = parts.gate.order
        self._is_applied = False
        self._plan: Order | None = None
        self._wants_plan = False

    def configure(self, config: Config, geometry: Geometry) -> None:
        self._wind = config.wind
        self._geometry = geometry
        self._usual_stow_deg = geometry.stowed({})
        self._has_sides = any(len(geometry.stows_deg(name)) > 1 for name in geometry.axes)
        self._situation = None

    def follow(self, plan: Order) -> None:
        self._plan = plan

    def take_plan_request(self) -> bool:
        """True once after each change that the track job should see."""
        wants_plan = self._wants_plan
        self._wants_plan = False
        return wants_plan

    def decide(self, now_s: float) -> None:
        """Brings the gate up to date."""
        parts = self._parts
        before = self._situation
        now = self._gather(now_s)
        if now == before and parts.faults.active == self._faults:
            return
        only_the_plan = before is not None and now == before._replace(plan=now.plan)
        if not only_the_plan or parts.faults.active != self._faults:
            self._wants_plan = True
        self._situation = now
        self._faults = parts.faults.active
        self._is_applied = False
        parts.gate.set_orders(authority.orders(now))

    def apply(self, now_s: float) -> bool:
        """Brings the axes up to date too. True if anything had changed."""
        self.decide(now_s)
        if self._is_applied:
            return False
        order = self._parts.gate.order
        before = self._applied
        self._applied = order
        self._is_applied = True
        if order.mode != before.mode or (order.mode in _LOGGED_IN_FULL and order != before):
            self._parts.log.info(f"{order.mode}: {order.reason}", mode=str(order.mode))
            self._wants_plan = True
        self._parts.axes.set_order(self._parts.gate.axis_order)
        return True

    def _gather(self, now_s: float) -> authority.Situation:
        parts = self._parts
        state = parts.store.state
        hold = parts.manual_hold.active(now_s)  # first, since a steep hold may have just ended
        stow_deg = self._stow_deg()
        ranges = wind_limit.ranges_deg(self._wind, state, stow_deg)
        angles_deg = parts.axes.estimated_deg() if ranges else {}
        return authority.Situation(
            stow_deg=stow_deg,
            service=parts.controls.request.order,
            stopped=state.stopped,
            stuck_for=self._stuck_for(),
            windy_for=parts.sensors.wind.stow_cause,
            battery_low=state.battery_hold,
            time_trusted=parts.clock.time.trusted,
            hold=hold,
            wash=wind_limit.limited(parts.sprinkler.wash_order, ranges, angles_deg),
            aim_check=wind_limit.limited(parts.aim.order, ranges, angles_deg),
            plan=wind_limit.limited(self._plan, ranges, angles_deg),
        )

    def _stow_deg(self) -> dict[str, float]:
        """Each axis keeps to its own side, so this does not change on the way there."""
        if not self._has_sides:
            return self._usual_stow_deg
        return self._geometry.stowed(self._parts.axes.estimated_deg())

    def _stuck_for(self) -> str | None:
        active = self._parts.faults.active
        gate = self._parts.gate
        axes = self._parts.axes.named.values()
        if active and axes and all(a.parts.cannot_track or gate.faulted(a.name) for a in axes):
            return active[0].title
        return None
