"""The record of water: the day's litres, the last rinse, and how cold the glass has been."""

from datetime import datetime, timedelta
from math import inf

from trackerd.config import schema, water
from trackerd.sensing.clock import Clock
from trackerd.sensing.sensors import Sensors
from trackerd.storage.state import StateStore

_COLDEST_WITHIN_S = 5 * 3600.0  # the low sun warms the glass long before it warms the air
_RAIN_WASHES_S = 1800.0


class WaterRecord:
    """Keeps the litres and the time of the last rinse in the saved state."""

    def __init__(self, sensors: Sensors, clock: Clock, store: StateStore) -> None:
        self._sensors = sensors
        self._clock = clock
        self._store = store
        self._coldest_s = -inf
        self._rain_s = 0.0
        self._checked_s = 0.0
        self._midnight_unix_s = 0.0
        self.coldest_c = inf

    def update(self, config: schema.Config, now_s: float) -> None:
        """Starts each day's water, and notes what has rinsed the glass."""
        section = config.cooling
        clean_unix_s = self._store.state.clean_unix_s
        step_s = min(now_s - self._checked_s, 60)
        self._checked_s = now_s
        panel_c = self._sensors.thermometer.panel_c
        unix_s = self._clock.unix_s()
        if panel_c is not None and (
            panel_c <= self.coldest_c or now_s - self._coldest_s > _COLDEST_WITHIN_S
        ):
            self.coldest_c = panel_c
            self._coldest_s = now_s
        if not section or not self._clock.time.trusted:
            return
        if not -90_000 < unix_s - self._midnight_unix_s < 0:
            self._new_day(datetime.fromtimestamp(unix_s, config.site.zone))
        if not section.wash:
            return
        if section.wash.rain and self._sensors.pressed(section.wash.rain.pin):
            self._rain_s += step_s
        if clean_unix_s is None or clean_unix_s > unix_s or self._rain_s >= _RAIN_WASHES_S:
            self._rain_s = 0.0
            self.note_clean()

    def note_clean(self) -> None:
        self._store.update(clean_unix_s=int(self._clock.unix_s()))

    def count(self, for_s: float, pump: water.Pump) -> None:
        litres = self._store.state.water_l + pump.water_l(for_s)
        self._store.update(water_l=max(round(litres, 4), 0.0))

    def _new_day(self, local: datetime) -> None:
        tomorrow = local.replace(hour=0, minute=0, second=0, microsecond=0) + timedelta(days=1)
        self._midnight_unix_s = tomorrow.timestamp()
        # A clock that steps back over midnight must not allow a day's water twice.
        today = local.date().isoformat()
        if self._store.state.water_date not in (today, tomorrow.date().isoformat()):
            self._store.update(water_date=today, water_l=0.0)
            self._rain_s = 0.0
