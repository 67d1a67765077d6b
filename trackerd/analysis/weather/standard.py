"""EPW, TMY2, TMY3 and PVGIS files, through pvlib. Each stamps its hours in its own way."""

import csv
import io
import re
import tempfile
from collections.abc import Iterator
from datetime import UTC, timezone
from pathlib import Path
from typing import Any, NamedTuple

from trackerd import text
from trackerd.analysis import extra
from trackerd.analysis.table import is_blank
from trackerd.analysis.weather import units
from trackerd.analysis.weather.file import (
    HOURS_IN_A_YEAR,
    SAMPLE_ROWS,
    Column,
    Hints,
    Origin,
    Row,
    Stamp,
    WeatherFile,
    as_typical,
)
from trackerd.errors import TrackerError

MAX_BYTES = 30_000_000  # pvlib holds a file whole
_SIGNS = {
    "EPW": r"LOCATION,",
    "TMY3": r"[^\n]*\nDate \(MM/DD/YYYY\),Time \(HH:MM\)",
    "TMY2": r" ?\d{5} .{20,} [NS] +\d+ +\d+ [EW] +\d+ +\d+ +-?\d+\s*\n",
    "PVGIS CSV": r"Latitude \(decimal degrees\)",
    "PVGIS JSON": r"\s*\{\s*\"inputs\"",
}
_QUANTITIES = (*units.LIGHT, "temp_air", "relative_humidity", "wind_speed", "precipitation")


class _Parsed(NamedTuple):
    """pvlib's table and its site, and how the table's index is stamped."""

    data: Any
    place: dict[str, Any]
    stamp: Stamp


def recognise(head: bytes) -> str | None:
    start = _as_downloaded(head)
    return next((kind for kind, sign in _SIGNS.items() if re.match(sign, start)), None)


def read(path: Path, kind: str, hints: Hints) -> WeatherFile:
    extra.require("pvlib", f"Reading {kind} files")
    with tempfile.TemporaryDirectory() as scratch:
        try:
            content = _as_downloaded(path.read_bytes())
            clean = Path(scratch, "weather.json" if "JSON" in kind else "weather.csv")
            clean.write_text(content, "ascii", "replace")
            return _convert(path, kind, _parse(clean, kind, content), hints)
        except MemoryError:
            raise
        except Exception as error:  # pvlib and pandas raise all kinds for a damaged file
            why = str(error).partition("\n")[0][:100]
            raise TrackerError(f"{path}: looks like {kind}, but cannot be read: {why}") from None


def _as_downloaded(data: bytes) -> str:
    """Undoes what a spreadsheet does to a file: its encoding, delimiter, quotes and padding."""
    content = re.sub("\r\n?", "\n", text.decode(data).lstrip("\ufeff"))
    content = re.sub(r"\Asep=.\n", "", content).rstrip("\x1a")
    if content.lstrip().startswith("{") or content.startswith("Latitude (decimal"):
        return content
    second = "".join(content.split("\n", 2)[1:2])
    delimiter = next((each for each in ";\t" if second.count(each) > second.count(",") / 2), ",")
    lines = []
    for line in io.StringIO(content):
        if delimiter != "," or '"' in line:
            cells = next(csv.reader([line.replace("\0", "")[:100_000]], delimiter=delimiter), [])
            line = ",".join(cell.replace(",", ".") for cell in cells)
        if not is_blank(line):
            lines.append(line.rstrip(",\n"))
    return "\n".join(lines) + "\n"


def _parse(path: Path, kind: str, content: str) -> _Parsed:
    import pandas as pd
    from pvlib import iotools

    if kind == "TMY3":
        data, meta = iotools.read_tmy3(path, map_variables=True)
        if "Lprecip depth (mm)" in data:
            hourly = data["Lprecip quantity (hr)"] == 1
            data["precipitation"] = data["Lprecip depth (mm)"].where(hourly)
        return _Parsed(data, meta, Stamp.END)
    if kind == "TMY2":  # pvlib moves the stamp to the hour's start, and leaves tenths as tenths
        data, meta = iotools.read_tmy2(path)
        data = data.rename(columns={"GHI": "ghi", "DNI": "dni", "DHI": "dhi"})
        data["temp_air"], data["wind_speed"] = data["DryBulb"] / 10, data["Wspd"] / 10
        data["relative_humidity"] = data["RHum"]
        return _Parsed(data.shift(freq="1h"), meta, Stamp.END)
    offset = re.search(r"(?i)irradiance.time.offset[^\d-]*(-?[\d.]+)", content[:4096])
    late = pd.Timedelta(hours=float(offset[1]) if offset else 0)
    if kind == "EPW":  # pvlib moves the stamp to the hour's start
        data, meta = iotools.read_epw(path)
        data["precipitation"] = data["liquid_precipitation_depth"]
        data = data.shift(freq="1h")
        if not offset:
            return _Parsed(data, meta, Stamp.END)
        # PVGIS's EPW is in UTC, whatever its header says, with the offset from the hour's end.
        data.index = data.index.tz_localize(None).tz_localize(UTC) + late
        return _Parsed(data, meta, Stamp.MIDDLE)
    # PVGIS gives the light of one instant, which a typical year stamps a stated time too early.
    if "time(UTC)" in content:
        data, meta = iotools.read_pvgis_tmy(path, map_variables=True)
    else:
        data, meta = iotools.read_pvgis_hourly(path, map_variables=True)
        data["ghi"] = _flat_plane(data, content)
    data.index += late
    return _Parsed(data, meta["inputs"].get("location", meta["inputs"]), Stamp.MIDDLE)


def _flat_plane(data: Any, content: str) -> Any:
    slope = re.search(r"(?i)slope\W+(?:value\W+)?(\d+)", content[:4096])
    if not slope or int(slope[1]):
        raise ValueError("its light is for a sloping plane. Download it with a slope of 0")
    return data["poa_global"] if "poa_global" in data else data.filter(like="poa_").sum(axis=1)


def _convert(path: Path, kind: str, parsed: _Parsed, hints: Hints) -> WeatherFile:
    present = [name for name in _QUANTITIES if name in parsed.data]
    if "ghi" not in present or len(parsed.data) < 2:
        raise ValueError("it needs ghi, in two rows or more")
    data = parsed.data[present].astype(float)
    zone = timezone(data.index[0].utcoffset())
    data.index = data.index.tz_localize(None).as_unit("s").astype("int64")
    ordered = data.sort_index(kind="stable")

    def rows(part: Any) -> Iterator[Row]:
        return (Row(float(wall_s), None, tuple(values)) for wall_s, *values in part.itertuples())

    def fetch(start_s: float, end_s: float, warnings: list[str]) -> Iterator[Row]:
        return rows(ordered[(ordered.index >= start_s) & (ordered.index <= end_s)])

    stride = 1
    while len(data) > SAMPLE_ROWS * stride:
        stride *= 5
    interval_s = float(data.index.unique().sort_values().diff().dropna().to_series().median())
    typical = len(data) in HOURS_IN_A_YEAR and interval_s == 3600
    sample = [*rows(ordered.iloc[:-1:stride]), *rows(ordered.iloc[-1:])]
    site_deg = (float(parsed.place["latitude"]), float(parsed.place["longitude"]))
    return WeatherFile(
        path=path,
        origin=Origin(kind, site_deg, zone, parsed.stamp),
        labels=[str(label) for label in parsed.data.columns],
        columns={name: Column(place, name) for place, name in enumerate(present)},
        interval_s=interval_s,
        sample=as_typical(list(rows(data))) if typical else sample,
        fetch=fetch,
        typical=typical,
        hints=hints,
    )
