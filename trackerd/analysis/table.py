"""Reads CSV as spreadsheets save it, one line at a time."""

import csv
import gzip
import io
import re
import zlib
from collections.abc import Callable, Generator, Iterator
from datetime import date, datetime, timedelta, tzinfo
from functools import partial
from itertools import islice
from math import isfinite
from pathlib import Path

from trackerd import text
from trackerd.errors import TrackerError

DELIMITERS = ",;\t|"
_HEADER_WITHIN = 80
_LONGEST_LINE = 1 << 16  # so that a file with no line ends is never held whole
_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "--"}
_LOCAL_TIME = re.compile(
    r"(\d{1,4})[-/.年] ?(\d{1,2})[-/.月] ?(\d{1,4})[日.]?[ T,]*(上午|下午)? ?"
    r"(?:(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?)? ?([ap]m)? ?(z|utc|[+-]\d\d:?\d\d)?",
    re.IGNORECASE,
)
_EXCEL_EPOCH = date(1899, 12, 30)


class NoHeaderError(TrackerError):
    """No line looks like a header. `lines` are those that were tried."""

    def __init__(self, path: Path, lines: list[str]) -> None:
        super().__init__(f"{path}: found no header row with a `time` column.")
        self.lines = lines


def _has_time(labels: list[str]) -> bool:
    return "time" in map(_name, labels)


class Table:
    """A header, and the rows under it. Iterating gives each line's cells; `line` is its number."""

    def __init__(self, path: Path, is_header: Callable[[list[str]], bool] = _has_time) -> None:
        self.path = path
        self.line = 0
        self.cut_short = False
        self.titles: list[str] = []  # the lines above the header
        self.lines = self._read()
        for line in islice(self.lines, _HEADER_WITHIN):
            for self.delimiter in DELIMITERS:
                self.labels = split(line, self.delimiter)
                if len(self.labels) > 1 and is_header(self.labels):
                    self.header = [_name(label) for label in self.labels]
                    return
            self.titles.append(line)
        self.lines.close()
        raise NoHeaderError(path, self.titles)

    def __iter__(self) -> Iterator[list[str]]:
        for line in self.lines:
            if not is_blank(line):
                yield split(line, self.delimiter)

    def number(self, cell: str) -> float | None:
        """None for a missing value. Raises ValueError for anything but a finite number."""
        try:
            value = float(cell)
        except ValueError:
            cell = text.plain_number(cell).lstrip("'").replace(" ", "")
            if cell.lower() in _MISSING:
                return None
            value = float(self._with_a_point(cell))
        if isfinite(value):
            return value
        if value != value:
            return None
        raise ValueError(cell)

    def _with_a_point(self, cell: str) -> str:
        if "," not in cell:
            return cell
        if "." in cell:
            grouping = "," if cell.rfind(",") < cell.rfind(".") else "."
            return cell.replace(grouping, "").replace(",", ".")
        if self.delimiter == "," and re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", cell):
            return cell.replace(",", "")  # a spreadsheet with decimal commas would use semicolons
        return cell.replace(",", ".")

    def _read(self) -> Generator[str, None, None]:
        try:
            with self.path.open("rb") as raw:
                packed = raw.peek(2).startswith(b"\x1f\x8b")
                data = gzip.GzipFile(fileobj=raw) if packed else raw
                encoding = text.encoding_of(data.peek(64)[:64])
                read = partial(io.TextIOWrapper(data, encoding, "replace").readline, _LONGEST_LINE)
                for self.line, line in enumerate(iter(read, ""), 1):
                    yield line
        except (EOFError, zlib.error, gzip.BadGzipFile):
            self.cut_short = True
        except OSError as error:
            raise TrackerError(f"{self.path}: cannot read it: {error.strerror}.") from None


def is_blank(line: str) -> bool:
    return not line.strip(DELIMITERS + ' \n\x1a"\ufeff')


def split(line: str, delimiter: str) -> list[str]:
    # Each line apart, so that a stray quote cannot swallow the lines after it.
    if '"' in line:
        try:
            return next(
                csv.reader([line.lstrip("\ufeff")], delimiter=delimiter, skipinitialspace=True)
            )
        except csv.Error:
            return [line]
    return line.rstrip("\n").split(delimiter)


def split_anyhow(line: str) -> list[str]:
    """For a line outside the table, whose delimiter is not known. Commas may be decimal."""
    delimiter = next((each for each in "\t;|" if each in line), ",")
    return [cell.strip("\ufeff \xa0") for cell in split(line, delimiter)]


def _name(cell: str) -> str:
    return re.sub(r"[\s-]+", "_", text.plain_number(cell).strip("\ufeff\0'\" ").lower())


def readings_of(cell: str, zone: tzinfo) -> list[datetime]:
    """Every time that a cell may mean: none, one, or month-first and then day-first."""
    cell = text.plain_number(cell).lstrip("'")
    if re.fullmatch(r"\d{5}([.,]\d+)?", cell):  # a spreadsheet's count of days
        start = datetime.combine(_EXCEL_EPOCH, datetime.min.time(), zone)
        return [start + timedelta(seconds=round(float(cell.replace(",", ".")) * 86400))]
    found = _LOCAL_TIME.fullmatch(cell)
    if not found:
        return []
    first, second, third, half, hour, minute, seconds, suffix, offset = found.groups()
    hours = int(hour or 0)
    if half or suffix:
        hours %= 12
        if half == "下午" or (suffix or "").lower() == "pm":
            hours += 12
    if offset:
        offset = "Z" if offset.isalpha() else offset
        zone = datetime.strptime(offset, "%z").tzinfo or zone
    year = int(third) if len(third) > 2 else 2000 + int(third)
    orders = [(year, int(first), int(second)), (year, int(second), int(first))]
    if len(first) == 4:
        orders = [(int(first), int(second), int(third))]
    since = timedelta(hours=hours, minutes=int(minute or 0), seconds=int(seconds or 0))
    return [
        datetime(*order, tzinfo=zone) + since
        for order in orders
        if _is_a_date(*order) and since <= timedelta(days=1)
    ]


def _is_a_date(year: int, month: int, day: int) -> bool:
    try:
        return date(year, month, day).year in range(1900, 2200)
    except ValueError:
        return False
