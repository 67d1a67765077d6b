"""EPW, TMY2, TMY3 and PVGIS files, through pvlib. Each stamps its hours in its own way."""

import re
import tempfile
from array import array
from pathlib import Path
from typing import Any

from trackerd import text
from trackerd.analysis import extra
from trackerd.analysis.weather_file import RANGES, WeatherFile
from trackerd.errors import TrackerError

_SIGNS = {
    "EPW": r"LOCATION,",
    "TMY3": r"[^\n]*\n\"?Date \(MM/DD/YYYY\)",
    "TMY2": r" ?\d{5} .{20,} [NS] +\d+ +\d+ [EW] +\d+ +\d+ +-?\d+\s*\n",
    "PVGIS CSV": r"Latitude \(decimal degrees\)",
    "PVGIS JSON": r"\s*\{\s*\"inputs\"",
}


def recognise(head: bytes) -> str | None:
    start = text.decode(head).lstrip("\ufeff")
    return next((kind for kind, sign in _SIGNS.items() if re.match(sign, start)), None)


def read(path: Path, kind: str) -> WeatherFile:
    extra.require("pvlib", f"Reading {kind} files")
    content = text.decode(path.read_bytes()).lstrip("\ufeff").replace("\r\n", "\n")
    with tempfile.TemporaryDirectory() as scratch:
        clean = Path(scratch, "weather.json" if "JSON" in kind else "weather.csv")
        clean.write_text(content, "ascii", "replace")
        try:
            return _convert(path, *_parse(clean, kind, content))
        except Exception as error:  # pvlib and pandas raise all kinds for a damaged file
            why = str(error).partition("\n")[0][:100]
            raise TrackerError(f"{path}: looks like {kind}, but cannot be read: {why}") from None


def _parse(path: Path, kind: str, content: str) -> tuple[Any, float, tuple[float, float]]:
    """The data, the minutes from pvlib's stamp to the middle of the hour, and the site."""
    from pvlib import iotools

    if kind == "TMY3":  # stamped at the hour's end
        data, meta = iotools.read_tmy3(path, map_variables=True)
        data["precipitation"] = data["Lprecip depth (mm)"].where(data["Lprecip quantity (hr)"] == 1)
        return data, -30, (meta["latitude"], meta["longitude"])
    if kind == "TMY2":  # pvlib moves the stamp to the hour's start, and leaves tenths as tenths
        data, meta = iotools.read_tmy2(path)
        data = data.rename(columns={"GHI": "ghi", "DNI": "dni", "DHI": "dhi"})
        data["temp_air"], data["wind_speed"] = data["DryBulb"] / 10, data["Wspd"] / 10
        data["relative_humidity"] = data["RHum"]
        return data, 30, (meta["latitude"], meta["longitude"])
    offset = re.search(r"(?i)irradiance.time.offset[^\d-]*(-?[\d.]+)", content[:4096])
    if kind == "EPW":  # pvlib moves the stamp to the hour's start
        data, meta = iotools.read_epw(path)
        data["precipitation"] = data["liquid_precipitation_depth"]
        site_deg = (meta["latitude"], meta["longitude"])
        if not offset:
            return data, 30, site_deg
        # PVGIS's EPW is in UTC, whatever its header says, with the offset from the hour's end.
        data.index = data.index.tz_localize(None).tz_localize("UTC")
        return data, 60 + 60 * float(offset[1]), site_deg
    # PVGIS gives the light of one instant, which a typical year stamps a stated time too early.
    if "time(UTC)" in content:
        data, meta = iotools.read_pvgis_tmy(path, map_variables=True)
    else:
        data, meta = iotools.read_pvgis_hourly(path, map_variables=True)
        data["ghi"] = _flat_plane(data, content)
    place = meta["inputs"].get("location", meta["inputs"])
    return data, 60 * float(offset[1]) if offset else 0, (place["latitude"], place["longitude"])


def _flat_plane(data: Any, content: str) -> Any:
    slope = re.search(r"(?i)slope\W+(?:value\W+)?(\d+)", content[:4096])
    if not slope or int(slope[1]):
        raise ValueError("its light is for a sloping plane. Download it with a slope of 0")
    return data["poa_global"] if "poa_global" in data else data.filter(like="poa_").sum(axis=1)


def _convert(path: Path, data: Any, shift_min: float, site_deg: tuple[float, float]) -> WeatherFile:
    import pandas as pd

    index = data.index + pd.Timedelta(minutes=shift_min)
    typical = len(index) in (8760, 8784)
    if typical:
        # Its months come from different years, so go by the order of its rows.
        data = data.drop(data.index[1416:1440]) if len(index) == 8784 else data
        index = pd.date_range(index[0].replace(year=2001), periods=8760, freq="h")
    times_s = array("d", (stamp.timestamp() for stamp in index))
    columns = {name: array("d", data[name].astype(float)) for name in RANGES if name in data}
    return WeatherFile(path, times_s, columns, typical, site_deg)
