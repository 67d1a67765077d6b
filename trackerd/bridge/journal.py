"""The bridge's log, which neither a flood nor a long outage may fill."""

import time
from collections.abc import Callable
from datetime import datetime
from math import inf

from trackerd.storage import events

_REPEAT_S = 600


class BridgeLog:
    """A log that can write a recurring warning only now and then."""

    def __init__(self, sink: Callable[[events.Event], None]) -> None:
        stamper = events.Stamper(sink)
        stamper.start(lambda: datetime.now().astimezone().isoformat(timespec="seconds"))
        self.info = stamper.log.info
        self.warning = stamper.log.warning
        self.error = stamper.log.error
        self._written_s: dict[str, float] = {}

    def warn_seldom(self, warning: str) -> None:
        """The text is kept for comparison, so it must quote nothing that came from the network."""
        now_s = time.monotonic()
        if now_s - self._written_s.get(warning, -inf) >= _REPEAT_S:
            self._written_s[warning] = now_s
            self.warning(warning)
