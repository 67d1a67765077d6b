"""Carries out pulses and washes in the control loop."""

from dataclasses import dataclass, replace
from math import inf

from trackerd import cooling
from trackerd.config import schema, water
from trackerd.control.pauses import TrialPauses
from trackerd.control.water import WaterRecord
from trackerd.errors import TrackerError
from trackerd.mount import Geometry
from trackerd.safety.gate import Gate
from trackerd.sensing.clock import Clock
from trackerd.sensing.sensors import Sensors
from trackerd.sensing.spray import SprayEffect
from trackerd.service.timer import Timer
from trackerd.snapshot import Goal, Mode, Order, PumpState
from trackerd.storage.events import Log
from trackerd.storage.state import StateStore

_WATCH_S = 2.0
_DRAIN_S = 120.0
_TILT_FOR_AT_MOST_S = 900.0


@dataclass(frozen=True)
class _Wash:
    """A wash under way."""

    order: Order
    spray_s: float
    started_s: float
    drained_s: float = inf


class Sprinkler:
    """Runs the pump for the cool job and for washes."""

    def __init__(
        self, gate: Gate, sensors: Sensors, clock: Clock, store: StateStore, log: Log
    ) -> None:
        self._gate = gate
        self._pump = gate.pump
        self._sensors = sensors
        self._clock = clock
        self._store = store
        self._log = log
        self._pending: cooling.Spray | None = None
        self._wash: _Wash | None = None
        self._end_s = -inf
        self._counted_ahead = False  # the running spray's water has been counted in full
        self._record = WaterRecord(sensors, clock, store)
        self.pauses = TrialPauses()
        self.effect = SprayEffect(log)
        self.timer = Timer()

    @property
    def wash_order(self) -> Order | None:
        return self._wash.order if self._wash else None

    def configure(self, config: schema.Config) -> None:
        self._config = config
        self._gate.plumbing.configure(config.cooling)
        self._pending = None

    def resume(self, now_s: float) -> None:
        """Carries the rest between two pulses across a restart."""
        end_unix_s = self._store.state.spray_end_unix_s
        if end_unix_s is not None and self._config.cooling:
            self._end_s = now_s + min(end_unix_s - self._clock.unix_s(), 0.0)

    def state(self) -> PumpState:
        return PumpState(
            is_on=self._pump.is_on,
            end_s=self._end_s,
            refusal=self._gate.pump_refusal(),
            water_l=self._store.state.water_l,
            clean_unix_s=self._store.state.clean_unix_s,
            coldest_c=self._record.coldest_c,
            trial_end_s=self.pauses.end_s,
        )

    def spray(self, spray: cooling.Spray) -> None:
        # An earlier start means that the job decided from an old snapshot.
        if spray.start_s > max(self._end_s, self.pauses.end_s) and not self._wash:
            self._pending = spray
            self.timer.set(spray.start_s)

    def wash(self, geometry: Geometry, now_s: float, why: str) -> None:
        section = self._config.cooling
        if not section or not section.pump:
            raise TrackerError("Cannot wash: the config has no cooling.pump.")
        wash = section.wash or water.Wash()
        if refusal := self._wash_refusal(section, section.pump, wash):
            raise TrackerError(f"Cannot wash: {refusal}.")
        goals = {name: Goal(deg) for name, deg in geometry.sloped(wash.tilt_deg).items()}
        self._wash = _Wash(Order(Mode.WASH, why, goals), wash.spray_s, now_s)
        self._pending = None
        self.pauses.end(now_s)
        self.timer.set(now_s + _WATCH_S)

    def _wash_refusal(
        self, section: water.Cooling, pump: water.Pump, wash: water.Wash
    ) -> str | None:
        if refusal := self._start_refusal():
            return refusal
        if overheat := self._gate.order_for(Mode.OVERHEAT):
            return overheat.reason
        if (coldest_c := self._record.coldest_c) < wash.min_c:
            return f"the glass has lately been at {coldest_c:.1f} °C, under {wash.min_c:g} °C"
        if cooling.water_left_s(section, pump, self._store.state.water_l) < wash.spray_s:
            return f"the wash would pass today's limit of {section.max_daily_l:g} L"
        return "a wash is under way" if self._wash else None

    def _start_refusal(self) -> str | None:
        if refusal := self._gate.pump_refusal():
            return refusal
        section = self._config.cooling
        panel_c = self._sensors.thermometer.panel_c
        return cooling.hot_glass(section, panel_c) if section and panel_c is not None else None

    def end_wash(self) -> None:
        if self._wash:
            self._wash = None
            self._pump.off()

    def step(self, now_s: float, axes_busy: bool) -> None:
        section = self._config.cooling
        pump = self._pump
        if not section or not section.pump:
            return
        if pump.is_on:
            self._sensors.read_tank()
            self._sensors.thermometer.read()
            panel_c = self._sensors.thermometer.panel_c
            if not self._wash and panel_c is not None and panel_c <= section.stop_c:
                pump.off()
        if self._counted_ahead and not pump.is_on:
            unspent_s = self._end_s - pump.since_s
            self._counted_ahead = False
            self._end_s = pump.since_s
            if unspent_s > 0.05:
                self._record.count(-unspent_s, section.pump)
        wait_s = _WATCH_S
        if self._wash:
            wait_s = min(self._step_wash(self._wash, now_s, axes_busy), wait_s)
        elif self._pending and now_s >= self._pending.start_s:
            self._step_pulse(self._pending, section, now_s)
        if pump.is_on or self._wash:
            self.timer.set(min(now_s + wait_s, pump.deadline_s))
        elif self._pending:
            self.timer.set(self._pending.start_s)
        else:
            self.timer.clear()

    def note_sample(self, now_s: float) -> None:
        panel_c = self._sensors.thermometer.panel_c
        self._record.update(self._config, now_s)
        self.effect.see(panel_c, now_s)
        self.pauses.watch(self._config, panel_c, now_s)

    def _step_pulse(self, spray: cooling.Spray, section: water.Cooling, now_s: float) -> None:
        self._pending = None
        panel_c = self._sensors.thermometer.panel_c
        if panel_c is None or panel_c <= section.stop_c:
            return
        if self.pauses.is_due(self._config, panel_c):
            self.pauses.begin(now_s)
            self._log.info(f"cooling paused at {panel_c:.1f} °C, to measure what it gains")
            return
        wait_s = self._start(spray.for_s)
        if not wait_s:
            self.effect.begin(panel_c, now_s, self._end_s)
            self.pauses.note_pulse(self._config, panel_c, now_s, self._clock.unix_s())
        elif wait_s < inf:
            self._pending = spray._replace(start_s=now_s + wait_s)

    def _step_wash(self, wash: _Wash, now_s: float, axes_busy: bool) -> float:
        """Returns how soon it needs another turn."""
        outranked = self._gate.order.mode not in (Mode.WASH, Mode.FAULT)
        tilting = axes_busy and now_s - wash.started_s < _TILT_FOR_AT_MOST_S
        if outranked or now_s >= wash.drained_s:
            self.end_wash()
        elif wash.drained_s == inf and not (self._pump.is_on or tilting):
            wait_s = self._start(wash.spray_s)
            if wait_s == inf:
                self._log.warning(f"wash given up: {self._start_refusal() or 'no water is left'}")
                self.end_wash()
            elif wait_s:
                return wait_s
            else:
                self._wash = replace(wash, drained_s=self._end_s + _DRAIN_S)
                self._record.note_clean()
        return inf

    def _start(self, for_s: float) -> float:
        """Returns 0, or how long to wait for the valve. `inf` is a refusal."""
        section = self._config.cooling
        if not section or not section.pump or self._start_refusal():
            return inf
        left_s = cooling.water_left_s(section, section.pump, self._store.state.water_l)
        for_s = min(for_s, left_s)
        if for_s <= 0:
            return inf
        if wait_s := self._gate.run_pump(for_s):
            return wait_s
        # Counted in full at the start, so that a crash during the pulse leaves no water uncounted.
        self._counted_ahead = True
        self._end_s = self._pump.deadline_s
        self._record.count(for_s, section.pump)
        self._store.update(spray_end_unix_s=round(self._clock.unix_s() + for_s))
        water_l = self._store.state.water_l
        if section.wash and water_l >= section.pump.water_l(section.wash.spray_s):
            self._record.note_clean()
        if left_s - for_s < 0.5:
            self._log.warning(f"today's {section.max_daily_l:g} L of water are used")
        return 0.0
