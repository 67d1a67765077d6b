"""The cost of `wind.limit`, and of an earlier stow: `python -m benchmarks.wind_limit FILE`.

FILE is a year of Tainan's weather, with a `wind_gust` column. The daemon runs on the simulated
reference array, and pvlib gives the sunlight on the panel. Only a day with a gust over 10 m/s in
daylight can lose anything, so the days are sampled from those.
"""

import tempfile
from datetime import date
from pathlib import Path
from typing import Any

import click
import pandas as pd

from benchmarks import scoring, sites
from trackerd.analysis import weather
from trackerd.config.schema import Config
from trackerd.sim import run

_WINDY_M_S = 10
_ANEMOMETER = {"anemometer": {"pin": 16, "m_s_per_hz": 0.667}}
_DEFAULT = "stow over 15 m/s"
_RULES: dict[str, dict[str, Any]] = {
    _DEFAULT: {},
    "and limit to 30° over 10 m/s": {"limit": {"above_m_s": _WINDY_M_S, "max_deg": 30}},
    "stow over 10 m/s": {"stow_m_s": _WINDY_M_S, "release_m_s": 8},
}


def windy_days(site: sites.Site) -> list[date]:
    """In order of their windy hours' sunlight, so that an even sample has days of every kind."""
    hourly = pd.read_csv(site.weather)
    windy = hourly[(hourly.wind_gust > _WINDY_M_S) & (hourly.ghi > 0)]
    sunlight = windy.groupby(windy.time.str[:10]).ghi.sum().sort_values(kind="stable")
    return [date.fromisoformat(day) for day in sunlight.index]


def _kwh_m2(sky: Any, tilt_deg: Any, azimuth_deg: Any, row_h: float) -> float:
    return float(scoring.sunlight_w_m2(sky, tilt_deg, azimuth_deg).sum()) * row_h / 1000


def year_kwh_m2(site: sites.Site) -> float:
    """On a panel that always faces the sun."""
    times = pd.date_range(f"{sites.YEAR}-01-01", periods=365 * 144, freq="10min", tz=site.timezone)
    sky = site.sky(times.tz_convert("UTC"))
    return _kwh_m2(sky, *scoring.facing_the_sun(sky), row_h=1 / 6)


def simulated_kwh_m2(site: sites.Site, rule: dict[str, Any], days: list[date]) -> float:
    settings = site.settings(smart=False) | {"wind": _ANEMOMETER | rule, "cooling": None}
    config = Config.model_validate(settings)
    file = weather.read(site.weather)
    with tempfile.TemporaryDirectory() as scratch:
        folders = [Path(scratch, day.isoformat()) for day in days]
        for day, folder in zip(days, folders, strict=True):
            start_s = run.midnight(config, day).timestamp()
            records = weather.records(file, config.site, start_s, start_s + 86400)[0]
            run.simulate(config, records, day, 1, folder)
        truth = scoring.read_truth(folders)
    sky = site.sky(truth.index)
    return _kwh_m2(sky, truth.surface_tilt_deg, truth.surface_azimuth_deg, row_h=1 / 60)


@click.command(help=__doc__)
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--days", default=16, type=click.IntRange(1, 365), show_default=True)
def main(file: Path, days: int) -> None:
    site = sites.tainan(file)
    windy = windy_days(site)
    if not windy:
        raise click.ClickException(f"{file} has no gust over {_WINDY_M_S} m/s in daylight.")
    days = min(days, len(windy))
    sample = [windy[int((n + 0.5) * len(windy) / days)] for n in range(days)]
    print(f"{days} simulated days, of the {len(windy)} with a gust over {_WINDY_M_S} m/s")
    sums = {name: simulated_kwh_m2(site, rule, sample) for name, rule in _RULES.items()}
    year = year_kwh_m2(site)
    default = sums.pop(_DEFAULT)
    print(f"Share of the year's {year:.0f} kWh/m² that is lost, against `{_DEFAULT}`:")
    for name, kwh_m2 in sums.items():
        print(f"{name:<29}: {100 * (default - kwh_m2) * len(windy) / days / year:.2f}%")


if __name__ == "__main__":
    main()
