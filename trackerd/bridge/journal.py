"""The bridge's log, which neither a flood nor a long outage may fill."""

import time
from collections.abc import Callable
from datetime import datetime
from math import inf

from trackerd.storage import events

_REPEAT_S = 600


class Notes:
    """A log, and a way to say a recurring thing only now and then."""

    def __init__(self, sink: Callable[[events.Event], None]) -> None:
        stamper = events.Stamper(sink)
        stamper.start(lambda: datetime.now().astimezone().isoformat(timespec="seconds"))
        self.log = stamper.log
        self._said_s: dict[str, float] = {}

    def seldom(self, warning: str) -> None:
        """It is kept for comparison, so it must quote nothing that came from the network."""
        now_s = time.monotonic()
        if now_s - self._said_s.get(warning, -inf) >= _REPEAT_S:
            self._said_s[warning] = now_s
            self.log.warning(warning)
