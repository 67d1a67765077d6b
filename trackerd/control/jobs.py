"""The periodic jobs. Each reads the latest snapshot, decides, and posts the result to the loop."""

import threading
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from functools import partial
from pathlib import Path

from trackerd import cooling, logger, tracking
from trackerd.control.loop import ControlLoop
from trackerd.errors import TrackerError
from trackerd.hardware.outputs import Wiring
from trackerd.snapshot import Mode, Snapshot
from trackerd.storage import paths, state
from trackerd.storage.columns import Row
from trackerd.storage.events import EventFile

_STALLED_S = 30


class Jobs:
    def __init__(self, loop: ControlLoop, events: EventFile) -> None:
        self._loop = loop
        self._events = events
        self._disk = loop.host.disk
        self._now_s = loop.host.monotonic_s
        self._state_directory = Path(loop.config.daemon.state_directory)
        self._cloud = tracking.Cloud()
        self._logged, self._row_s = loop.snapshot, 0.0
        self._saving = threading.Lock()
        self._writing = threading.Lock()
        self._on_disk_since_s: dict[str, float] = {}
        self.csv = logger.CsvLog(Path(loop.config.log.directory), self._disk)
        self.cooling = cooling.Decision("starting")
        self.row: Row = {}
        self.saved_state: bytes | None = None

    def track(self) -> None:
        loop, now_s = self._loop, self._now_s()
        now, geometry = loop.snapshot, loop.geometry
        if not now.time.trusted:
            return
        unix_s = now_s + now.time.offset_s
        if now.config.tracking.overcast or self._cloud.flat:
            angles = now.known_angles_deg()
            facing = geometry.facing(angles) if len(angles) == len(now.axes) else None
            light_w_m2 = now.readings.irradiance_w_m2
            self._cloud = tracking.judge_cloud(
                self._cloud, now.config, unix_s, now_s, light_w_m2, facing
            )
        # With no temperature, a concentrator cannot be known to be safe.
        hot = now.config.cooling is not None and now.readings.panel_temp_c is None
        hot = hot or any(fault.name == "panel_hot" for fault in now.faults)
        plan = tracking.plan(
            now.config, geometry, unix_s, now.axes, overcast=self._cloud.flat, overheating=hot
        )
        if plan != now.order:
            loop.post(partial(loop.follow, plan))

    def cool(self) -> None:
        loop, now_s = self._loop, self._now_s()
        now = loop.snapshot
        config, readings, unix_s = now.config, now.readings, now_s + now.time.offset_s
        sun = tracking.sun_at(config, unix_s // 60 * 60)[0]
        before = self.cooling.memory
        self.cooling = cooling.decide(config, before, readings, now.pump, sun, unix_s, now_s)
        if self.cooling.memory.cooling != before.cooling:
            loop.log.info(
                f"cooling {'ended' if before.cooling else 'began'}: {self.cooling.reason}"
            )
        if self.cooling.spray:
            loop.post(partial(loop.sprinkler.spray, self.cooling.spray))
        elif cooling.wash_due(config, readings, now.pump, sun, unix_s):
            loop.post(self._wash_at_dawn)

    def log(self) -> None:
        loop, now_s = self._loop, self._now_s()
        now = loop.snapshot
        # When the trusted time is set back a little, the same minute comes round twice.
        least_s = now.config.log.interval_s / 2 if self.row.get("interval_s") else 0.6
        if not self.row or now_s - self._row_s > least_s:
            self.row = logger.make_row(now, self._logged, loop.geometry, now_s + now.time.offset_s)
            self._logged, self._row_s = now, now_s
            self.csv.add(self.row)
        for subject, since_s in list(self._on_disk_since_s.items()):
            if now_s - since_s > _STALLED_S:
                detail = "the disk has stopped answering"
                loop.post(partial(loop.faults.report, "log_unwritable", subject, detail))

    def write(self) -> None:
        with self._writing:
            self._on_disk("the log", self.csv.flush)

    def save(self) -> None:
        with self._saving:
            self._on_disk("the state", self._save)

    def housekeeping(self) -> None:
        now = self._loop.snapshot
        if now.time.trusted:
            today = datetime.fromtimestamp(self._now_s() + now.time.offset_s, now.config.site.zone)
            try:
                self.csv.tidy(now.config.log, today.date())
            except OSError as error:
                self._loop.log.warning(f"cannot tidy {error.filename}: {error.strerror}")

    def finish(self) -> None:
        """Logs what has happened since the last row, and writes everything out."""
        if _did_something(self._loop.snapshot, self._logged):
            self.row = {}
            self.log()
        self.write()
        self.save()

    def _wash_at_dawn(self) -> None:
        loop = self._loop
        if loop.gate.order.mode in (Mode.NIGHT, Mode.OVERCAST, Mode.TRACKING, Mode.FIXED):
            with suppress(TrackerError):  # something has changed since the job looked
                loop.sprinkler.wash(loop.geometry, self._now_s(), "the dawn wash")

    def _save(self) -> None:
        if self.saved_state is None:
            wiring = Wiring.of(self._loop.config).to_json()
            self._disk.replace(self._state_directory / paths.OUTPUTS_NAME, wiring)
        while (data := self._loop.snapshot.state_json) != self.saved_state:
            self._disk.replace(self._state_directory / state.NAME, data)
            self.saved_state = data
        self._events.flush()

    def _on_disk(self, subject: str, action: Callable[[], None]) -> None:
        loop = self._loop
        self._on_disk_since_s[subject] = self._now_s()
        try:
            action()
        except OSError as error:
            detail = f"{error.strerror} ({error.filename})" if error.filename else error.strerror
            loop.post(partial(loop.faults.report, "log_unwritable", subject, str(detail)))
        else:
            if loop.faults.has("log_unwritable", subject):
                loop.post(partial(loop.faults.recover, "log_unwritable", subject))
        finally:
            del self._on_disk_since_s[subject]


def _did_something(now: Snapshot, before: Snapshot) -> bool:
    totals, earlier = now.totals, before.totals
    return (
        abs(totals.energy_wh - earlier.energy_wh) > 0.001
        or totals.pump_on_s > earlier.pump_on_s
        or totals.motor_on_s > earlier.motor_on_s
    )
