"""Weather files: `read` finds a file's layout, and `records` gives a span of it for a site."""

import re
import stat
from pathlib import Path

from trackerd import text
from trackerd.analysis.weather import plain, standard
from trackerd.analysis.weather.file import Hints, Stamp, WeatherFile
from trackerd.analysis.weather.reading import interpret
from trackerd.analysis.weather.span import records
from trackerd.errors import TrackerError

__all__ = ["Hints", "Stamp", "WeatherFile", "interpret", "read", "records"]

_LONGEST_INTERVAL_S = 3 * 3600
_NOT_TEXT = {b"PK\x03\x04": "a spreadsheet or a zip file", b"\xd0\xcf\x11\xe0": "a spreadsheet"}


def read(path: Path, hints: Hints | None = None) -> WeatherFile:
    found = _in_its_form(path, hints or Hints())
    if found.interval_s > _LONGEST_INTERVAL_S:
        raise TrackerError(
            f"{path}: its rows are {text.duration(found.interval_s)} apart, which does not show "
            "the sun's course through a day. Download hourly data."
        )
    return found


def _head(path: Path) -> tuple[bytes, int]:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):  # a pipe cannot be read twice
            raise TrackerError(f"{path}: cannot read it: it is not an ordinary file.")
        with path.open("rb") as file:
            return file.read(8192), status.st_size
    except OSError as error:
        raise TrackerError(f"{path}: cannot read it: {error.strerror}.") from None


def _in_its_form(path: Path, hints: Hints) -> WeatherFile:
    head, size_bytes = _head(path)
    if what := _NOT_TEXT.get(head[:4]):
        raise TrackerError(f"{path}: is {what}. Save its weather as CSV.")
    kind = standard.recognise(head)
    if size_bytes > (limit_bytes := standard.MAX_BYTES if kind else plain.MAX_BYTES):
        raise plain.too_large(path, limit_bytes)
    if kind:
        return standard.read(path, kind, hints)
    if re.match(r'\ufeff?[\s\[]*\{\s*"', text.decode(head)):
        raise TrackerError(f"{path}: is JSON, but not from PVGIS. Download it as CSV.")
    return plain.Reader(path, hints).file()
