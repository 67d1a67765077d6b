"""Keeps the display up to date, on a thread and a bus handle of its own. Nothing waits for it."""

import threading
import traceback
from datetime import datetime

from trackerd.config import controls
from trackerd.control.loop import ControlLoop
from trackerd.control.verdict import verdict
from trackerd.controls import screens
from trackerd.errors import TrackerError
from trackerd.hardware.display import Lcd
from trackerd.hardware.i2c import Bus
from trackerd.logger import CsvLog

_REFRESH_S = 0.5
_RETRY_S = 5.0
_RESET_S = 300.0  # a spike can garble the display with no error on the bus
_CLOSE_TIMEOUT_S = 0.5


class Display:
    """Reads the loop's snapshot, and tells the loop whether the display answers."""

    def __init__(self, config: controls.Display, loop: ControlLoop, csv: CsvLog) -> None:
        self._config = config
        self._loop = loop
        self._csv = csv
        self._host = loop.parts.host
        self._bus: Bus | None = None
        self._lcd: Lcd | None = None
        self._reset_s = 0.0
        self._problem: str | None = None
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="display", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        self._closing.set()
        self._thread.join(_CLOSE_TIMEOUT_S)

    def refresh(self) -> None:
        now = self._loop.snapshot
        now_s = self._host.monotonic_s()
        today = datetime.fromtimestamp(now_s + now.time.offset_s, now.config.site.zone).date()
        today_wh = self._csv.day_energy_wh(today.isoformat())
        request = self._loop.parts.controls.request
        self._show(screens.rows(self._config, now, request, verdict(now), today_wh, now_s))
        if any(axis.target_deg is not None for axis in now.axes.values()):
            self._loop.inbox.post(lambda: None)  # the loop takes a new snapshot after any message

    def _run(self) -> None:
        try:
            while not self._closing.wait(_RETRY_S if self._problem else _REFRESH_S):
                self.refresh()
            last = ["trackerd is off", "", "", ""][: self._config.rows]
            self._show([row.ljust(self._config.columns) for row in last])
        except Exception:  # it would end the thread with no trace in the events
            self._report(f"its thread has failed\n{traceback.format_exc()}")

    def _show(self, rows: list[str]) -> None:
        try:
            self._opened().show(rows)
        except OSError as error:
            self._lcd = None
            self._report(f"{error.strerror}. Check its wires, and controls.display.address")
        except TrackerError as error:
            self._report(str(error).removesuffix("."))
        else:
            self._report(None)

    def _opened(self) -> Lcd:
        if self._bus is None:
            self._bus = self._host.open_bus(self._config.bus_number(self._loop.config.i2c.bus))
        if self._lcd is None or self._host.monotonic_s() >= self._reset_s:
            self._lcd = Lcd(self._bus, self._config)
            self._reset_s = self._host.monotonic_s() + _RESET_S
        return self._lcd

    def _report(self, cause: str | None) -> None:
        if (cause is None) == (self._problem is None):
            return
        problem = cause and f"the display does not work: {cause}"
        self._problem = problem
        if problem:
            self._loop.parts.log.warning(problem)
        else:
            self._loop.parts.log.info("the display works again")
        self._loop.inbox.post(lambda: self._loop.parts.controls.note_display(problem))
