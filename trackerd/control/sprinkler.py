"""Carries out pulses and washes in the control loop, and keeps count of the day's water."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from math import inf

from trackerd import cooling
from trackerd.config import schema
from trackerd.errors import TrackerError
from trackerd.mount import Geometry
from trackerd.safety.gate import Gate
from trackerd.sensing.clock import Clock
from trackerd.sensing.sensors import Sensors
from trackerd.service.timer import Timer
from trackerd.snapshot import Goal, Mode, Order, PumpState
from trackerd.storage.events import Log
from trackerd.storage.state import Keeper

_WATCH_S = 2.0
_DRAIN_S = 120.0
_TILT_FOR_AT_MOST_S = 900.0
_COLD_LINGERS_S = 5 * 3600.0  # the low sun warms the glass long before it warms the air
_RAIN_WASHES_S = 1800.0


@dataclass
class _Wash:
    """A wash under way."""

    order: Order
    spray_s: float
    started_s: float
    drained_s: float = inf


class Sprinkler:
    """Runs the pump for the cool job and for washes."""

    def __init__(
        self, gate: Gate, sensors: Sensors, clock: Clock, keeper: Keeper, log: Log
    ) -> None:
        self._gate = gate
        self._pump = gate.pump
        self._sensors = sensors
        self._clock = clock
        self._keeper = keeper
        self._log = log
        self._pending: cooling.Spray | None = None
        self._wash: _Wash | None = None
        self._end_s = -inf
        self._charged_s = 0.0
        self._coldest = (inf, -inf)  # °C, and when
        self._rain_s = self._checked_s = self._midnight_unix_s = 0.0
        self.timer = Timer()

    @property
    def wash_order(self) -> Order | None:
        return self._wash.order if self._wash else None

    def configure(self, config: schema.Config) -> None:
        self._config = config
        self._pending = None

    def resume(self, now_s: float) -> None:
        """Carries a pause across a restart."""
        end_unix_s, section = self._keeper.state.spray_end_unix_s, self._config.cooling
        if end_unix_s is not None and section:
            self._end_s = now_s + min(end_unix_s - self._clock.unix_s(), 0.0)

    def state(self) -> PumpState:
        state, refusal = self._keeper.state, self._gate.pump_refusal()
        books = (state.water_l, state.clean_unix_s, self._coldest[0])
        return PumpState(self._pump.is_on, self._end_s, refusal, *books)

    def spray(self, spray: cooling.Spray) -> None:
        if spray.start_s > self._end_s and not self._wash:  # else it was decided on old news
            self._pending = spray
            self.timer.set(spray.start_s)

    def wash(self, geometry: Geometry, now_s: float, why: str) -> None:
        section = self._config.cooling
        if not section or not section.pump:
            raise TrackerError("Cannot wash: the config has no cooling.pump.")
        wash = section.wash or schema.Wash()
        coldest_c, ahead = self._coldest[0], self._gate.claimed(Mode.OVERHEAT)
        refusal = self._gate.pump_refusal() or (ahead.reason if ahead else None)
        if not refusal and coldest_c < wash.min_c:
            refusal = f"the glass has lately been at {coldest_c:.1f} °C, under {wash.min_c:g}"
        if cooling.water_left_s(section, section.pump, self._keeper.state.water_l) < wash.spray_s:
            refusal = refusal or f"it would pass today's {section.max_daily_l:g} L"
        if refusal or self._wash:
            raise TrackerError(f"Cannot wash: {refusal or 'a wash is under way'}.")
        goals = {name: Goal(deg) for name, deg in geometry.sloped(wash.tilt_deg).items()}
        self._wash, self._pending = _Wash(Order(Mode.WASH, why, goals), wash.spray_s, now_s), None
        self.timer.set(now_s + _WATCH_S)

    def end_wash(self) -> None:
        if self._wash:
            self._wash = None
            self._pump.off()

    def step(self, now_s: float, axes_busy: bool) -> None:
        section, pump = self._config.cooling, self._pump
        if not section or not section.pump:
            return
        if pump.is_on:
            self._sensors.read_tank()
            self._sensors.thermometer.read()
            panel_c = self._sensors.thermometer.panel_c
            if not self._wash and panel_c is not None and panel_c <= section.stop_c:
                pump.off()
        if self._charged_s and not pump.is_on:
            unspent_s, self._charged_s, self._end_s = self._end_s - pump.since_s, 0.0, pump.since_s
            if unspent_s > 0.05:
                self._charge(-unspent_s, section.pump)
        if self._wash:
            self._step_wash(self._wash, now_s, axes_busy)
        elif self._pending and now_s >= self._pending.start_s:
            for_s, self._pending = self._pending.for_s, None
            if (self._sensors.thermometer.panel_c or 0.0) > section.stop_c:
                self._start(for_s)
        if pump.is_on or self._wash:
            self.timer.set(min(now_s + _WATCH_S, pump.deadline_s))
        elif self._pending:
            self.timer.set(self._pending.start_s)
        else:
            self.timer.clear()

    def keep_books(self, now_s: float) -> None:
        """Starts each day's water, and notes what has rinsed the glass."""
        section, state, unix_s = self._config.cooling, self._keeper.state, self._clock.unix_s()
        step_s, self._checked_s = min(now_s - self._checked_s, 60), now_s
        panel_c, (coldest_c, coldest_s) = self._sensors.thermometer.panel_c, self._coldest
        if panel_c is not None and (panel_c <= coldest_c or now_s - coldest_s > _COLD_LINGERS_S):
            self._coldest = (panel_c, now_s)
        if not section or not self._clock.time.trusted:
            return
        if not -90_000 < unix_s - self._midnight_unix_s < 0:
            self._new_day(unix_s)
        if not section.wash:
            return
        if section.wash.rain and self._sensors.pressed(section.wash.rain.pin):
            self._rain_s += step_s
        if state.clean_unix_s is None or self._rain_s >= _RAIN_WASHES_S:
            self._rain_s = 0.0
            self._keeper.update(clean_unix_s=round(unix_s))
        elif state.clean_unix_s > unix_s:
            self._keeper.update(clean_unix_s=round(unix_s))

    def _new_day(self, unix_s: float) -> None:
        local, state = datetime.fromtimestamp(unix_s, self._config.site.zone), self._keeper.state
        tomorrow = local.replace(hour=0, minute=0, second=0, microsecond=0) + timedelta(days=1)
        self._midnight_unix_s = tomorrow.timestamp()
        # A clock that steps back over midnight must not hand out the water twice.
        if state.water_date not in (local.date().isoformat(), tomorrow.date().isoformat()):
            self._keeper.update(water_date=local.date().isoformat(), water_l=0.0)
            self._rain_s = 0.0

    def _step_wash(self, wash: _Wash, now_s: float, axes_busy: bool) -> None:
        outranked = self._gate.order.mode not in (Mode.WASH, Mode.FAULT)
        if outranked or now_s >= wash.drained_s:
            self.end_wash()
        elif wash.drained_s == inf and not self._pump.is_on:
            if axes_busy and now_s - wash.started_s < _TILT_FOR_AT_MOST_S:
                return
            if self._start(wash.spray_s):
                wash.drained_s = self._end_s + _DRAIN_S
                self._keeper.update(clean_unix_s=round(self._clock.unix_s()))
            else:
                self._log.warning(f"wash given up: {self._gate.pump_refusal() or 'no water left'}")
                self.end_wash()

    def _start(self, for_s: float) -> bool:
        section, state = self._config.cooling, self._keeper.state
        if not section or not section.pump:
            return False
        left_s = cooling.water_left_s(section, section.pump, state.water_l)
        for_s = min(for_s, left_s)
        if for_s <= 0 or not self._gate.run_pump(for_s):
            return False
        # Charged in full at the start, so that a crash in mid-pulse cannot spray for free.
        self._charged_s, self._end_s = for_s, self._pump.deadline_s
        self._charge(for_s, section.pump)
        self._keeper.update(spray_end_unix_s=round(self._clock.unix_s() + for_s))
        if section.wash and self._keeper.state.water_l >= section.pump.water_l(
            section.wash.spray_s
        ):
            self._keeper.update(clean_unix_s=round(self._clock.unix_s()))
        if left_s - for_s < 0.5:
            self._log.warning(f"today's {section.max_daily_l:g} L of water are used")
        return True

    def _charge(self, for_s: float, pump: schema.Pump) -> None:
        litres = self._keeper.state.water_l + pump.water_l(for_s)
        self._keeper.update(water_l=max(round(litres, 4), 0.0))
