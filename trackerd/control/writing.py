"""The jobs that touch the disk. They may hang with it, so nothing vital waits for them."""

import threading
from collections.abc import Callable
from datetime import datetime
from functools import partial
from pathlib import Path

from trackerd import logger
from trackerd.control.loop import ControlLoop
from trackerd.hardware.outputs import Wiring
from trackerd.storage import folder, paths, state
from trackerd.storage.events import EventFile

_STALLED_S = 30


class Writer:
    """Writes the log, the state and the events, and reports a disk that fails."""

    def __init__(self, loop: ControlLoop, events: EventFile) -> None:
        self._loop = loop
        self._events = events
        self._host = loop.parts.host
        self._saving = threading.Lock()
        self._writing = threading.Lock()
        self._busy_since_s: dict[str, float] = {}
        self._reported: set[str] = set()
        self._saved = threading.Condition()
        self._saved_revision: int | None = None
        self.csv = logger.CsvLog(Path(loop.config.log.directory), self._host.disk)

    def write(self) -> None:
        with self._writing:
            self._on_disk("the log", self.csv.flush)

    def save(self) -> None:
        with self._saving:
            self._on_disk("the state", self._save)

    def housekeeping(self) -> None:
        now = self._loop.snapshot
        if not now.time.trusted:
            return
        unix_s = self._host.monotonic_s() + now.time.offset_s
        try:
            self.csv.tidy(
                now.config.log, datetime.fromtimestamp(unix_s, now.config.site.zone).date()
            )
        except OSError as error:
            self._loop.parts.log.warning(f"cannot tidy {error.filename}: {error.strerror}")

    def wait_until_saved(self, revision: int, timeout_s: float) -> bool:
        """For a client's thread. True once the disk has that revision of the state, or a later."""

        def saved() -> bool:
            return self._saved_revision is not None and self._saved_revision >= revision

        with self._saved:
            return self._saved.wait_for(saved, timeout_s)

    def look_for_a_stall(self) -> None:
        for subject, since_s in self._busy_since_s.copy().items():
            if self._host.monotonic_s() - since_s > _STALLED_S:
                self._report(subject, "the disk has stopped answering")

    def _save(self) -> None:
        directory = Path(self._loop.config.daemon.state_directory)
        try:
            self._save_state(directory)
        except OSError:
            folder.mark_out_of_date(directory)
            raise
        self._events.flush()
        self._loop.parts.traces.flush()

    def _save_state(self, directory: Path) -> None:
        disk = self._host.disk
        if self._saved_revision is None:
            disk.replace(directory / paths.OUTPUTS_NAME, Wiring.of(self._loop.config).to_json())
        while (now := self._loop.snapshot).state_revision != self._saved_revision:
            disk.replace(directory / state.NAME, now.state.to_json())
            folder.mark_up_to_date(directory)
            with self._saved:
                self._saved_revision = now.state_revision
                self._saved.notify_all()

    def _on_disk(self, subject: str, action: Callable[[], None]) -> None:
        self._busy_since_s[subject] = self._host.monotonic_s()
        try:
            action()
        except OSError as error:
            detail = f"{error.strerror} ({error.filename})" if error.filename else error.strerror
            self._report(subject, str(detail))
        else:
            # Not by the active faults: a report may still be on its way to the loop.
            if subject in self._reported:
                self._reported.discard(subject)
                recover = partial(self._loop.parts.faults.recover, "log_unwritable", subject)
                self._loop.inbox.post(recover)
        finally:
            del self._busy_since_s[subject]

    def _report(self, subject: str, detail: str) -> None:
        faults = self._loop.parts.faults
        self._loop.inbox.post(partial(faults.report, "log_unwritable", subject, detail))
        self._reported.add(subject)
