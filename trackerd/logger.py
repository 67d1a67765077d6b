"""The CSV log: one file for each local day. Rows wait in memory, so that no disk can delay them."""

import csv
import gzip
import io
import os
import re
import threading
from collections import deque
from contextlib import suppress
from datetime import date
from itertools import count, groupby
from pathlib import Path

from trackerd import tracking
from trackerd.axis import position
from trackerd.config.schema import Log
from trackerd.mount import Geometry
from trackerd.physics.geometry import tilt_and_azimuth
from trackerd.snapshot import Snapshot
from trackerd.storage import columns
from trackerd.storage.columns import Row
from trackerd.storage.disk import Disk
from trackerd.text import stamp

MOST_WAITING_ROWS = 10_080  # a week of minutes, in under 3 MB
_NAMES = list(columns.DECIMALS)
_DAY_FILE = re.compile(r"(\d{4}-\d\d-\d\d)(\.\d+)?\.csv(\.gz)?")


def make_row(now: Snapshot, before: Snapshot, geometry: Geometry, unix_s: float) -> Row:
    """The sample in `now`, with the counters' growth since `before`."""
    config = now.config
    readings = now.readings
    totals = now.totals
    earlier = before.totals
    pump = config.pump
    interval_s = now.monotonic_s - before.monotonic_s
    pump_s = totals.pump_on_s - earlier.pump_on_s
    pump_wh = pump_s * pump.power_w / 3600 if pump else 0.0
    motors_wh = max(totals.motor_energy_wh - earlier.motor_energy_wh, 0.0)
    row: Row = dict.fromkeys(_NAMES)
    row.update(
        {name: value for name, value in readings._asdict().items() if name in row},
        time=stamp(unix_s, config.site.zone),
        mode=str(now.order.mode),
        pump_on_s=pump_s,
        trial_pause_s=totals.trial_pause_s - earlier.trial_pause_s,
        interval_s=interval_s,
        motor_starts=totals.motor_starts - earlier.motor_starts,
        motor_on_s=totals.motor_on_s - earlier.motor_on_s,
        water_l=pump.water_l(pump_s) if pump else 0.0,
        pump_energy_wh=pump_wh,
        own_use_wh=pump_wh + motors_wh + config.daemon.power_w * interval_s / 3600,
        stow=position.worst(position.stow_results(now).values()),
        faults=" ".join(dict.fromkeys(fault.name for fault in now.faults)),
        **_angles(now, geometry),
    )
    if now.state.aim.latest != before.state.aim.latest:
        row["aim"] = now.state.aim.result
    if now.time.trusted:
        here = tracking.sun_at(config, unix_s)[0]
        row.update(sun_azimuth_deg=here.azimuth_deg, sun_elevation_deg=here.apparent_elevation_deg)
    if totals.metered_s > earlier.metered_s or readings.power_w is not None:
        row["energy_wh"] = totals.energy_wh - earlier.energy_wh
        row["curtailed_s"] = totals.curtailed_s - earlier.curtailed_s
    if readings.power_w is not None and (metered_s := totals.metered_s - earlier.metered_s) > 0:
        row["voltage_v"] = (totals.volt_s - earlier.volt_s) / metered_s
        row["current_a"] = (totals.amp_s - earlier.amp_s) / metered_s
        row["power_w"] = (totals.energy_wh - earlier.energy_wh) * 3600 / metered_s
    metered = totals.reference_metered_s > earlier.reference_metered_s
    if metered or readings.reference_power_w is not None:
        row["reference_energy_wh"] = totals.reference_energy_wh - earlier.reference_energy_wh
    return row


def _angles(now: Snapshot, geometry: Geometry) -> Row:
    known = now.known_angles_deg()
    angles: Row = {}
    if len(known) == len(now.axes):
        angles["tilt_deg"], angles["azimuth_deg"] = tilt_and_azimuth(geometry.facing(known))
    for name, angle_deg in known.items():
        is_frame = name == "tilt" and "roll" in now.axes
        angles["frame_tilt_deg" if is_frame else f"{name}_deg"] = angle_deg
    if "azimuth" in known:
        angles["azimuth_deg"] = known["azimuth"] + now.config.mount.north_offset_deg
    return angles


class CsvLog:
    """Queues rows, and appends them to each day's file."""

    def __init__(self, directory: Path, disk: Disk) -> None:
        self._directory = directory
        self._disk = disk
        self._lock = threading.Lock()  # guards the queue alone, and is never held over the disk
        self._waiting: deque[str] = deque(maxlen=MOST_WAITING_ROWS)
        self._path: Path | None = None
        self._size = 0
        self._padding = ""
        self._day_energy_wh = ("", 0.0)

    def add(self, row: Row) -> None:
        line = ",".join([columns.cell(row[name], n) for name, n in columns.DECIMALS.items()])
        with self._lock:
            self._waiting.append(line)

    def day_energy_wh(self, day: str) -> float | None:
        """The sum of what has been written for a day, before a restart too."""
        return self._day_energy_wh[1] if self._day_energy_wh[0] == day else None

    def flush(self) -> None:
        """Writes what waits. After an OSError, what was not written waits on."""
        with self._lock:
            lines = list(self._waiting)
            self._waiting.clear()
        written = 0
        try:
            for day, group in groupby(lines, key=lambda line: line[:10]):
                batch = list(group)
                self._append(day, batch)
                written += len(batch)
        except OSError:
            with self._lock:
                self._waiting = deque([*lines[written:], *self._waiting], MOST_WAITING_ROWS)
            raise

    def tidy(self, config: Log, today: date) -> None:
        """Compresses old files, and deletes them only if the config asks."""
        names = self._names()
        # By count too, so that a clock set years ahead cannot empty the folder.
        spare = set(names[: -config.keep_days] if config.keep_days else ())
        for name in names:
            try:
                age_days = (today - date.fromisoformat(name[:10])).days
            except ValueError:
                continue
            if name in spare and age_days > (config.keep_days or age_days):
                (self._directory / name).unlink()
            elif age_days > (config.compress_after_days or age_days) and name.endswith(".csv"):
                self._compress(self._directory / name)

    def _names(self) -> list[str]:
        found = os.listdir(self._directory) if self._directory.is_dir() else ()
        return sorted(filter(_DAY_FILE.fullmatch, found))

    def _compress(self, path: Path) -> None:
        data = path.read_bytes()
        target = path.with_name(f"{path.name}.gz")
        packed = gzip.compress(data, mtime=0)
        # An equal one is left by a power cut between the write and the delete.
        if target.exists() and target.read_bytes() != packed:
            target = self._spare_name(path.name[:10], ".csv.gz")
        self._disk.replace(target, packed)
        path.unlink()

    def _spare_name(self, day: str, suffix: str) -> Path:
        names = (self._directory / f"{day}.{n}{suffix}" for n in count(1))
        return next(name for name in names if not name.exists())

    def _append(self, day: str, lines: list[str]) -> None:
        path = self._path
        if path is None or day != self._day_energy_wh[0] or _size_of(path) != self._size:
            if path is None:
                self._repair_latest()
            self._open(path := self._directory / f"{day}.csv")
        text = "".join(f"{line}{self._padding}\n" for line in lines)
        data = (text if self._size else f"{','.join(_NAMES)}\n{text}").encode()
        self._disk.append(path, data)
        self._size += len(data)
        self._day_energy_wh = (day, self._day_energy_wh[1] + _energy_wh(lines))

    def _repair_latest(self) -> None:
        """The power may have come back on a later day than it failed."""
        for name in [name for name in self._names() if name.endswith(".csv")][-2:]:
            with suppress(OSError):
                self._repair(self._directory / name)

    def _repair(self, path: Path) -> bytes:
        data = path.read_bytes() if path.exists() else b""
        if (whole := _without_torn_tail(data)) != data:
            self._disk.replace(path, whole)
        return whole

    def _open(self, path: Path) -> None:
        """Makes a day's file fit to append to, whoever wrote it last."""
        data = self._repair(path)
        self._path = None
        lines = data.decode(errors="surrogateescape").splitlines()
        header = lines[0].split(",") if lines else _NAMES
        if header[0] != "time" or len(header) < 2 or not data.isascii() or b'"' in data:
            path.rename(self._spare_name(path.name[:10], ".csv"))  # a spreadsheet has saved it
            header, lines = _NAMES, []
        elif header[: len(_NAMES)] != _NAMES:
            header = _NAMES + [name for name in header if name not in _NAMES]
            text = _in_columns(header, lines)
            self._disk.replace(path, text.encode())
            lines = text.splitlines()
        self._padding = "," * (len(header) - len(_NAMES))
        self._path = path
        self._size = _size_of(path)
        self._day_energy_wh = (path.name[:10], _energy_wh(lines[1:]))


def _size_of(path: Path) -> int:
    try:
        return path.stat().st_size
    except FileNotFoundError:
        return 0


def _without_torn_tail(data: bytes) -> bytes:
    if not (data.startswith(b"time,") or b"time,".startswith(data.strip(b"\0"))):
        return data  # not as the daemon wrote it, so not for the daemon to cut
    whole, _, tail = data.rpartition(b"\n")
    while b"\0" in whole.rpartition(b"\n")[2]:
        whole, tail = whole.rpartition(b"\n")[0], b""
    if not whole:
        return b""
    # An editor may drop the last newline. A row is whole if it reaches our last column.
    header = whole.partition(b"\n")[0]
    intact = header.endswith(b",faults") and tail.count(b",") == header.count(b",")
    return whole + b"\n" + (tail + b"\n" if intact and b"\0" not in tail else b"")


def _in_columns(header: list[str], lines: list[str]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, header, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    names = lines[0].split(",")
    rows = (line.split(",") for line in lines[1:] if "\0" not in line)
    writer.writerows(dict(zip(names, row, strict=False)) for row in rows)
    return text.getvalue()


def _energy_wh(lines: list[str]) -> float:
    total_wh = 0.0
    column = _NAMES.index("energy_wh")
    for line in lines:
        with suppress(ValueError, IndexError):
            total_wh += float(line.split(",")[column] or 0)
    return total_wh
