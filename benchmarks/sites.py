"""The sites, their configs, and their weather as pvlib reads it."""

from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import pvlib

from trackerd.config import load

YEAR = 2021
_PVLIB_DATA = Path(pvlib.__file__).parent / "data"
_LIGHT = ["ghi", "dni", "dhi"]


class Site(NamedTuple):
    name: str
    weather: Path
    latitude_deg: float
    longitude_deg: float
    timezone: str

    def settings(self, *, smart: bool) -> dict[str, Any]:
        """The reference array, moved here. `smart` adds overcast tracking and economy cooling."""
        found = load.reference().model_dump(mode="json", exclude_unset=True)
        found["site"] = {key: getattr(self, key) for key in self._fields[2:]}
        if smart:
            found["tracking"]["overcast"] = True
            found["irradiance"] = {"input": {"address": 0x49, "channel": 0}, "w_m2_per_v": 500}
            found["cooling"]["mode"] = "economy"
        return found

    def sky(self, times: Any) -> Any:
        """The sun and its light at each time. Where only ghi is known, Erbs splits it hourly."""
        if self.weather.suffix == ".tm2":
            hourly = pvlib.iotools.read_tmy2(self.weather)[0].rename(columns=str.lower)
            hourly.index = pd.date_range(
                f"{YEAR}-01-01 00:30", periods=8760, freq="h", tz=hourly.index.tz
            )
        elif self.weather.parent == _PVLIB_DATA:
            hourly = pvlib.iotools.read_tmy3(self.weather, coerce_year=YEAR)[0]
            hourly.index -= pd.Timedelta(minutes=30)
        else:
            hourly = pd.read_csv(self.weather, index_col="time")
            hourly.index = pd.to_datetime(hourly.index, utc=True)
            split = pvlib.irradiance.erbs(hourly.ghi, self._sun(hourly.index).zenith, hourly.index)
            hourly = hourly.join(split)
        hourly = hourly[_LIGHT].astype(float).tz_convert("UTC")
        light = hourly.reindex(hourly.index.union(times)).interpolate("time").reindex(times)
        sun = self._sun(times)
        return light.fillna(0).mul(sun.apparent_elevation > 0, axis=0).join(sun)

    def _sun(self, times: Any) -> Any:
        return pvlib.solarposition.get_solarposition(times, self.latitude_deg, self.longitude_deg)


def tainan(weather: Path) -> Site:
    return Site("Tainan", weather, 22.993, 120.205, "Asia/Taipei")


GREENSBORO = Site("Greensboro", _PVLIB_DATA / "723170TYA.CSV", 36.1, -79.95, "America/New_York")
MIAMI = Site("Miami", _PVLIB_DATA / "12839.tm2", 25.8, -80.27, "America/New_York")
