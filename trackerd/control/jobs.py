"""The periodic jobs. Each reads the latest snapshot, decides, and posts the result to the loop."""

import threading
from contextlib import suppress
from functools import partial

from trackerd import cooling, logger, tracking
from trackerd.control import wind_limit
from trackerd.control.loop import ControlLoop
from trackerd.control.writing import Writer
from trackerd.errors import TrackerError
from trackerd.snapshot import Mode, Snapshot
from trackerd.storage.columns import Row


class Jobs:
    """The jobs that decide. Each runs on a thread of its own."""

    def __init__(self, loop: ControlLoop, writer: Writer) -> None:
        self._loop = loop
        self._writer = writer
        self._now_s = loop.parts.host.monotonic_s
        self._cloud = tracking.Cloud()
        self._snowed = False
        self._logging = threading.RLock()  # the last row is made on another thread
        self._logged = loop.snapshot
        self._row_s = 0.0
        self.cooling = cooling.Decision("starting")
        self.row: Row = {}

    def track(self) -> None:
        loop = self._loop
        now_s = self._now_s()
        now = loop.snapshot
        geometry = loop.geometry
        if not now.time.trusted:
            return
        unix_s = now_s + now.time.offset_s
        if now.config.tracking.overcast or self._cloud.flat:
            angles = now.known_angles_deg()
            facing = geometry.facing(angles) if len(angles) == len(now.axes) else None
            self._cloud = tracking.judge_cloud(
                self._cloud, now.config, unix_s, now_s, now.readings, facing
            )
        # With no temperature, a concentrator cannot be known to be safe.
        hot = now.config.cooling is not None and now.readings.panel_temp_c is None
        hot = hot or any(fault.name == "panel_hot" for fault in now.faults)
        stow_deg = geometry.stowed(now.known_angles_deg())
        plan = tracking.plan(
            now.config,
            geometry.narrowed(wind_limit.ranges_deg(now.config.wind, now.state, stow_deg)),
            unix_s,
            now.axes,
            overcast=self._cloud.flat,
            overheating=hot,
            freezing=self._is_freezing(now),
        )
        self._snowed = plan.mode == Mode.SNOW
        if plan != now.order:
            loop.inbox.post(partial(loop.follow, plan))

    def _is_freezing(self, now: Snapshot) -> bool:
        """Once steep, it stays so until morning."""
        below_c = now.config.tracking.snow_below_c
        panel_c = now.readings.panel_temp_c
        if below_c is None:
            return False
        return self._snowed or (panel_c is not None and panel_c <= below_c)

    def cool(self) -> None:
        loop = self._loop
        now_s = self._now_s()
        now = loop.snapshot
        config = now.config
        readings = now.readings
        unix_s = now_s + now.time.offset_s
        sun = tracking.sun_at(config, unix_s // 60 * 60)[0]
        before = self.cooling.memory
        self.cooling = cooling.decide(config, before, readings, now.pump, sun, unix_s, now_s)
        if self.cooling.memory.cooling != before.cooling:
            loop.parts.log.info(
                f"cooling {'ended' if before.cooling else 'began'}: {self.cooling.reason}"
            )
        if self.cooling.spray:
            loop.inbox.post(partial(loop.parts.sprinkler.spray, self.cooling.spray))
        elif cooling.wash_due(config, readings, now.pump, sun, unix_s):
            loop.inbox.post(self._wash_at_dawn)

    def log(self) -> None:
        with self._logging:
            now = self._loop.snapshot
            now_s = self._now_s()
            # When the trusted time is set back a little, the same minute comes round twice.
            least_s = now.config.log.interval_s / 2 if self.row.get("interval_s") else 0.6
            if not self.row or now_s - self._row_s > least_s:
                self._add_row(now, now_s)
        self._writer.look_for_a_stall()

    def finish(self) -> None:
        """Logs what has happened since the last row, and writes everything out."""
        with self._logging:
            if _did_something(self._loop.snapshot, self._logged):
                self._add_row(self._loop.snapshot, self._now_s())
        self._writer.save()  # first, as a stop or a latch matters more than a row
        self._writer.write()

    def _add_row(self, now: Snapshot, now_s: float) -> None:
        unix_s = now_s + now.time.offset_s
        self.row = logger.make_row(now, self._logged, self._loop.geometry, unix_s)
        self._logged = now
        self._row_s = now_s
        self._writer.csv.add(self.row)

    def _wash_at_dawn(self) -> None:
        parts = self._loop.parts
        if parts.gate.order.mode in (Mode.NIGHT, Mode.OVERCAST, Mode.TRACKING, Mode.FIXED):
            with suppress(TrackerError):  # something has changed since the job looked
                parts.sprinkler.wash(self._loop.geometry, self._now_s(), "the dawn wash")


def _did_something(now: Snapshot, before: Snapshot) -> bool:
    totals = now.totals
    earlier = before.totals
    return (
        abs(totals.energy_wh - earlier.energy_wh) > 0.001
        or totals.pump_on_s > earlier.pump_on_s
        or totals.motor_on_s > earlier.motor_on_s
    )
