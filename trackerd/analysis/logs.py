"""Reads the CSV log back, in flat memory, whatever has happened to it since."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from datetime import UTC, date, datetime, tzinfo
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple

from trackerd.analysis.table import NoHeaderError, Table, readings_of
from trackerd.errors import TrackerError
from trackerd.storage import columns, paths

_WORDS = ("time", "mode", "faults", "aim", "stow")
NUMBERS = tuple(name for name, decimals in columns.DECIMALS.items() if decimals is not None)
_ENERGY = NUMBERS.index("energy_wh")
_LARGEST = 1e12  # a number beyond it is damage, and would overflow the sums
_YEARS = range(1900, 2200)
_DATED = re.compile(r"\d{4}-\d\d-\d\d")


class Sample(NamedTuple):
    """One row of the log."""

    time: datetime
    mode: str
    faults: str
    numbers: list[float | None]  # in the order of NUMBERS
    aim: str = ""
    stow: str = ""

    def to_json(self) -> dict[str, Any]:
        cells = self._asdict() | dict(zip(NUMBERS, self.numbers, strict=True))
        return {name: cells[name] for name in columns.DECIMALS} | {"time": self.time.isoformat()}


def day_of(path: Path) -> date | None:
    found = _DATED.match(path.name)
    with suppress(ValueError):
        return date.fromisoformat(found[0]) if found else None
    return None


def files(places: Iterable[Path], first: date = date.min, last: date = date.max) -> list[Path]:
    """Files as they are, and each folder's day files, in order."""
    found = []
    for place in places:
        if place.is_dir():
            inside = (p for p in place.iterdir() if p.name.lower().endswith((".csv", ".csv.gz")))
            found += [path for path in inside if day_of(path) and path.is_file()]
        elif place.exists():
            found.append(place)
    within = (path for path in found if first <= (day_of(path) or first) <= last)
    return sorted(within, key=lambda path: path.name)


class Reader:
    """Reads log files as samples, and counts the rows that it cannot use."""

    def __init__(self, zone: tzinfo = UTC) -> None:
        self.skipped = 0
        self.problems: list[str] = []
        self._zone = zone

    def samples(
        self, log_files: list[Path], on_file: Callable[[], None] = lambda: None
    ) -> Iterator[Sample]:
        days = [day_of(path) for path in log_files]
        seen: set[tuple[datetime, float | None]] = set()
        for index, path in enumerate(log_files):
            day = days[index]
            if not day or day not in days[max(index - 1, 0) : index]:
                seen = set()
            # A day may stand in two files, as after `gunzip -k`. Its rows count once.
            shared = day and day in days[index + 1 : index + 2]
            earlier = frozenset(seen)
            for sample in self._file(path, day):
                if shared:
                    seen.add((sample.time, sample.numbers[_ENERGY]))
                if not earlier or (sample.time, sample.numbers[_ENERGY]) not in earlier:
                    yield sample
            on_file()

    def _file(self, path: Path, day: date | None) -> Iterator[Sample]:
        try:
            table = Table(path)
        except NoHeaderError as error:
            if path.stat().st_size:
                self.problems.append(str(error))
            return
        header = table.header
        width = len(table.header)
        if "energy_wh" not in header:
            self.problems.append(f"{path}: has no energy_wh column, so it is not a log.")
            return
        places = [header.index(name) if name in header else width for name in _WORDS + NUMBERS]
        words = itemgetter(*places[: len(_WORDS)])
        numbers = itemgetter(*places[len(_WORDS) :])
        # A spreadsheet may drop a row's empty last cells. A row that lacks more is torn.
        least = 1 + max(header.index(n) for n in ("energy_wh", "own_use_wh") if n in header)
        for cells in table:
            if len(cells) != width:
                if len(cells) < least or "".join(cells[width:]).strip():
                    self._skip(table, f"it has {len(cells)} cells, and the header {width}")
                    continue
                cells = (cells + [""] * width)[:width]
            cells.append("")
            when, mode, faults, aim, stow = words(cells)
            try:
                time = self._time(when, day)
                values = _numbers(numbers(cells), table)
            except ValueError as error:
                if when.strip("\ufeff ").lower() != "time":  # files joined by `cat` repeat it
                    self._skip(table, f"cannot read {str(error).rpartition(': ')[2][:40]}")
                continue
            yield Sample(
                time=time,
                mode=mode.strip().lower(),
                faults=faults.strip(),
                numbers=values,
                aim=aim.strip().lower(),
                stow=stow.strip().lower(),
            )
        if table.cut_short:
            self._skip(table, "the compressed file is cut short")

    def _skip(self, table: Table, why: str) -> None:
        if not self.skipped:
            self.problems.append(f"The first row skipped is {table.path.name}:{table.line}: {why}.")
        self.skipped += 1

    def _time(self, cell: str, day: date | None) -> datetime:
        try:
            time = datetime.fromisoformat(cell)
        except ValueError:
            times = readings_of(cell.strip("\0"), self._zone)
            times = [time for time in times if time.date() == day] or times
            if len(set(times)) != 1:
                raise
            time = times[0]
        if time.year not in _YEARS:
            raise ValueError(cell)
        return time if time.tzinfo else time.replace(tzinfo=self._zone)


def _numbers(cells: tuple[str, ...], table: Table) -> list[float | None]:
    with suppress(ValueError):
        values = [float(cell) if cell else None for cell in cells]
        if sum(map(abs, filter(None, values))) < _LARGEST:
            return values
    values = [table.number(cell) for cell in cells]
    if (largest := max(map(abs, filter(None, values)), default=0)) >= _LARGEST:
        raise ValueError(f"{largest:g}")
    return values


def latest(directory: Path, count: int, zone: tzinfo = UTC) -> list[Sample]:
    found: list[Sample] = []
    log_files = files([directory])
    while log_files and len(found) < count:
        day = day_of(log_files[-1])
        alike = [path for path in log_files if day_of(path) == day]
        found = list(Reader(zone).samples(alike)) + found
        del log_files[-len(alike) :]
    return found[-count:]


def events(state_directory: Path) -> list[dict[str, Any]]:
    path = state_directory / paths.EVENTS_NAME
    found = []
    for each in (path.with_suffix(".1.jsonl"), path):
        try:
            lines = each.read_bytes().splitlines()
        except FileNotFoundError:
            continue
        except OSError as error:
            raise TrackerError(f"{each}: cannot read it: {error.strerror}.") from None
        for line in lines:
            with suppress(ValueError, KeyError, TypeError):  # torn by a power cut
                event = json.loads(line)
                has_zone = datetime.fromisoformat(event["time"]).tzinfo
                if has_zone and event["event"] and event["level"]:
                    found.append(event)
    return found
