"""Reads weather from a table of any size. It is sampled first, and a span is fetched later."""

from collections import deque
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, pairwise
from math import nan
from pathlib import Path
from statistics import median_low
from typing import NamedTuple

from trackerd.analysis.table import NoHeaderError, Table, is_blank, split, split_anyhow
from trackerd.analysis.weather import names, stamps, units
from trackerd.analysis.weather.file import (
    HOURS_IN_A_YEAR,
    SAMPLE_ROWS,
    Column,
    Hints,
    Row,
    WeatherFile,
    as_typical,
    refusal,
)
from trackerd.analysis.weather.titles import Titles
from trackerd.errors import TrackerError

MAX_BYTES = 250_000_000
_THINNING = 5  # shares no factor with 24, so a thinned sample still has every hour of the day
_TAIL_LINES = 30
_SITE_LABELS = ("station", "stationid", "locationid")


class _Line(NamedTuple):
    """One line of the file."""

    number: int
    cells: list[str]


def too_large(path: Path, limit_bytes: int) -> TrackerError:
    return TrackerError(
        f"{path}: holds over {limit_bytes // 10**6} MB, the limit for weather in its form. "
        "Cut it down to the years that you need."
    )


class Reader:
    """One table's layout, and an index of the lines that were sampled."""

    def __init__(self, path: Path, hints: Hints) -> None:
        self._path = path
        self._hints = hints
        self._table = self._open()
        labels = self._table.labels
        self._columns = names.columns(labels, hints.labels)
        for name in hints.labels.keys() - self._columns.keys():
            raise refusal(path, f"has no column `{hints.labels[name]}`.", labels)
        found = stamps.find(labels, path.name)
        assert found is not None  # or this would not be the header
        self._stamps = found
        self._index: list[tuple[int, float]] = []  # line numbers, with their wall times

    def file(self) -> WeatherFile:
        head, lines = self._scan()
        self._stamps = self._stamps.in_order(self._path, (line.cells for line in lines))
        parsed = [(line, row) for line in lines if (row := self._row(line.cells))]
        if len({row.wall_s for _, row in parsed}) < 2:
            raise self._no_rows(lines)
        self._index = [(line.number, row.wall_s) for line, row in parsed]
        self._require_one_site([line.cells for line, _ in parsed])
        first = parsed[0][0]
        titles = Titles(self._table.titles, self._table.labels, [line.cells for line, _ in parsed])
        under = [line.cells for line in head if line.number < first.number]
        columns = {
            name: column._replace(unit=column.unit or _unit(name, column, under, titles))
            for name, column in self._columns.items()
        }
        origin = titles.origin(columns["ghi"])
        origin = origin._replace(
            zone=self._stamps.zone or origin.zone, stamp=self._stamps.stamp or origin.stamp
        )
        rows = [row for _, row in parsed]
        typical = _is_typical(rows)
        times_s = [when[0] for line in head if (when := self._stamps.read(line.cells))]
        return WeatherFile(
            path=self._path,
            origin=origin,
            labels=self._table.labels,
            columns=columns,
            interval_s=_interval_s(times_s),
            sample=as_typical(rows) if typical else sorted(rows, key=lambda row: row.wall_s),
            fetch=self._fetch,
            typical=typical,
            hints=self._hints,
        )

    def _open(self) -> Table:
        try:
            return Table(self._path, self._is_header)
        except NoHeaderError as error:
            raise self._no_header(error.lines) from None

    def _is_header(self, labels: list[str]) -> bool:
        has_light = names.find("ghi", labels, self._hints.labels)
        return bool(has_light and stamps.find(labels, self._path.name))

    def _no_header(self, lines: list[str]) -> TrackerError:
        rows = [split_anyhow(line) for line in lines if not is_blank(line)]
        if not rows:
            return TrackerError(f"{self._path}: is empty, with no header row.")
        for labels in rows:
            if len(labels) > 1 and labels[0] and stamps.find(labels, self._path.name):
                wanted = self._hints.labels.get("ghi", "ghi")
                why = (
                    f"has no `{wanted}` column, for the sunlight on level ground. Open-Meteo "
                    "calls it shortwave_radiation, and NASA POWER ALLSKY_SFC_SW_DWN. If it is here "
                    "under another name, give --weather-column ghi=NAME."
                )
                return refusal(self._path, why, labels)
        lit = (labels for labels in rows if names.find("ghi", labels, self._hints.labels))
        why = "has no header row with a `time` column, or with a date and an hour."
        return refusal(self._path, why, next(lit, max(rows[:5], key=len)))

    def _no_rows(self, lines: list[_Line]) -> TrackerError:
        for number, cells in lines:
            if not self._row(cells):
                advice = "Times look like 2021-06-15T10:30+08:00."
                return TrackerError(f"{self._path}: {self._unreadable(number, cells)}. {advice}")
        return TrackerError(f"{self._path}: holds under two rows of weather.")

    def _unreadable(self, number: int, cells: list[str]) -> str:
        shown = self._table.delimiter.join(cells)[:40]
        return f"skipped rows that cannot be read, from line {number}: {shown}"

    def _require_one_site(self, rows: list[list[str]]) -> None:
        for place, label in enumerate(self._table.labels):
            if names.squash(label) in _SITE_LABELS:
                sites = {cells[place].strip() for cells in rows if place < len(cells)} - {""}
                if len(sites) > 1:
                    why = f"`{label}` names {len(sites)} places. Keep the rows of one."
                    raise refusal(self._path, why, self._table.labels)

    def _lines(self, table: Table) -> Iterator[str]:
        """Ends at a second, different header, as Open-Meteo puts days after its hours."""
        size = 0
        start = table.labels[0].lstrip("\ufeff") + table.delimiter
        for line in table.lines:
            size += len(line)
            if size > MAX_BYTES:  # the size on disk says little of a compressed file
                raise too_large(self._path, MAX_BYTES)
            if line.lstrip('\ufeff"').replace('"', "", 1).startswith(start) and not is_blank(line):
                if names.squash(line) == names.squash("".join(table.labels)):
                    continue
                if len(start) > 1:
                    break
            yield line
        table.lines.close()

    def _scan(self) -> tuple[list[_Line], list[_Line]]:
        """The first lines; and lines spread evenly over the whole file, with its last."""
        table = self._table
        stride = 1
        head: list[tuple[int, str]] = []
        kept: list[tuple[int, str]] = []
        tail: deque[tuple[int, str]] = deque(maxlen=_TAIL_LINES)
        for count, line in enumerate(self._lines(table)):
            tail.append((table.line, line))
            if count % stride == 0 and not is_blank(line):
                if len(kept) == SAMPLE_ROWS:
                    head = head or kept
                    kept, stride = kept[::_THINNING], stride * _THINNING
                kept.append(tail[-1])
        spread = sorted({*head[:_TAIL_LINES], *kept, *tail})
        return self._split(head or kept), self._split(spread)

    def _split(self, lines: Iterable[tuple[int, str]]) -> list[_Line]:
        cells_of = partial(split, delimiter=self._table.delimiter)
        return [_Line(number, cells_of(line)) for number, line in lines if not is_blank(line)]

    def _row(self, cells: list[str]) -> Row | None:
        when = self._stamps.read(cells)
        if not when or "".join(cells[len(self._table.labels) :]).strip():
            return None
        return Row(*when, tuple(self._number(cells, c.place) for c in self._columns.values()))

    def _number(self, cells: list[str], place: int) -> float:
        try:
            value = self._table.number(cells[place])
        except IndexError:
            return nan
        except ValueError:
            return 0.0 if cells[place].strip().upper() == "T" else nan  # a trace of rain
        return nan if value is None else value

    def _fetch(self, start_s: float, end_s: float, warnings: list[str]) -> Iterator[Row]:
        first, last = self._lines_between(start_s, end_s)
        table = self._open()
        warned = False
        for line in self._lines(table):
            if table.line > last:
                break
            if table.line < first or is_blank(line):
                continue
            cells = split(line, table.delimiter)
            row = self._row(cells)
            if row and start_s <= row.wall_s <= end_s:
                yield row
            elif not row and not warned:
                warnings.append(self._unreadable(table.line, cells))
                warned = True
        if table.cut_short:
            warnings.append("the compressed file is cut short")

    def _lines_between(self, start_s: float, end_s: float) -> tuple[int, int]:
        """The lines to parse. In a file that is out of order, that is all of them."""
        index = self._index
        steps_s = [b - a for (_, a), (_, b) in pairwise(index)]
        if min(steps_s) < -3600 and max(steps_s) > 0:  # a clock may go back by an hour
            return index[0][0], index[-1][0]
        near = [
            (one, other)
            for (one, a), (other, b) in pairwise(index)
            if min(a, b) <= end_s and max(a, b) >= start_s
        ]
        return min(chain(*near), default=0), max(chain(*near), default=0)


def _unit(name: str, column: Column, under: list[list[str]], titles: Titles) -> str:
    """Loggers put a row of units under the header."""
    for cells in under:
        spelling = names.squash("".join(cells[column.place : column.place + 1]))
        if units.named(name, spelling):
            return spelling
    return titles.unit(name, column)


def _interval_s(times_s: list[float]) -> float:
    """From a file's first rows. If they were sorted by another column, many steps are left out."""
    steps_s = [b - a for a, b in pairwise(sorted(set(times_s)))] or [3600.0]
    back = sum(b < a for a, b in pairwise(times_s))
    return min(steps_s) if 0.1 < back / max(len(times_s), 1) < 0.9 else median_low(steps_s)


def _is_typical(rows: list[Row]) -> bool:
    """A year of hours, in order but for the years of its months."""
    if len(rows) not in HOURS_IN_A_YEAR:
        return False
    middles = [rows[hour].wall for hour in range(360, 8760, 730)]
    in_order = [each.month for each in middles] == list(range(1, 13))
    return in_order and len({each.year for each in middles}) > 1
