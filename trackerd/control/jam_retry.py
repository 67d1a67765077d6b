"""The retries of a latched jam."""

from trackerd import tracking
from trackerd.config import schema
from trackerd.control.parts import Parts
from trackerd.faults import JAMS


class JamRetry:
    """Lets a latched jam be tried once at sunrise and once at noon, since it may have been ice."""

    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        self._was: tuple[bool, bool] | None = None

    def check(self, config: schema.Config) -> None:
        parts = self._parts
        jammed = [f for f in parts.faults.active if f.latched and f.name in JAMS]
        if not jammed or not parts.clock.time.trusted:
            self._was = None
            return
        sun = tracking.sun_at(config, parts.clock.unix_s() // 60 * 60)[0]
        was = self._was
        self._was = (sun.is_up, sun.hour_angle_deg > 0)
        if was and was != self._was and sun.is_up:
            for fault in jammed:
                parts.faults.allow_retry(fault)
