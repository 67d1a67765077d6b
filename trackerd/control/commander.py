"""Gathers the situation, asks `authority` who is in command, and tells the gate and the axes."""

from trackerd.config.schema import Config
from trackerd.control import authority
from trackerd.control.parts import Parts
from trackerd.faults import Fault
from trackerd.mount import Geometry
from trackerd.snapshot import Mode, Order


class Commander:
    """Remembers the last situation, so that nothing is done until it changes."""

    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        self._situation: authority.Situation | None = None
        self._faults: tuple[Fault, ...] = ()
        self._obeyed = parts.gate.order
        self._axes_told = False
        self._plan: Order | None = None
        self.wants_plan = False

    def configure(self, config: Config, geometry: Geometry) -> None:
        self._config = config
        self._stow_deg = geometry.stowed()
        self._situation = None

    def follow(self, plan: Order) -> None:
        self._plan = plan

    def decide(self, now_s: float) -> None:
        """Brings the gate up to date."""
        parts, before = self._parts, self._situation
        windy = parts.keeper.state.wind_hold
        if windy and not parts.faults.storm:
            parts.faults.hurry_retries()
        parts.faults.storm = windy
        now = self._gather(now_s)
        if now == before and parts.faults.standing == self._faults:
            return
        only_the_plan = before is not None and now == before._replace(plan=now.plan)
        if not only_the_plan or parts.faults.standing != self._faults:
            self.wants_plan = True
        self._situation, self._faults, self._axes_told = now, parts.faults.standing, False
        parts.gate.obey(authority.claims(now))

    def settle(self, now_s: float) -> bool:
        """Brings the axes up to date too. True if anything had changed."""
        self.decide(now_s)
        if self._axes_told:
            return False
        order, before = self._parts.gate.order, self._obeyed
        self._obeyed, self._axes_told = order, True
        if order.mode != before.mode or (order.mode == Mode.MANUAL and order != before):
            self._parts.log.info(f"{order.mode}: {order.reason}", mode=str(order.mode))
            self.wants_plan = True
        self._parts.axes.obey(order)
        return True

    def _gather(self, now_s: float) -> authority.Situation:
        parts, state = self._parts, self._parts.keeper.state
        return authority.Situation(
            stow_deg=self._stow_deg,
            stopped=state.stopped,
            stuck_for=self._stuck_for(),
            windy_for=parts.sensors.wind.cause if state.wind_hold else None,
            time_trusted=parts.clock.time.trusted,
            hold=parts.holder.standing(now_s),
            wash=parts.sprinkler.wash_order,
            plan=self._plan,
        )

    def _stuck_for(self) -> str | None:
        standing, axes = self._parts.faults.standing, self._parts.axes.named
        if standing and axes and all(self._cannot_move(name) for name in axes):
            return standing[0].title
        return None

    def _cannot_move(self, name: str) -> bool:
        faults, source = self._parts.faults, self._config.mount.axes[name].potentiometer.input
        blind = faults.has("adc_lost", f"{source.address:#x}") or faults.has("supply_lost")
        return blind or self._parts.gate.faulted(name) is not None
