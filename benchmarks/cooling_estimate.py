"""`python -m benchmarks.cooling_estimate`: the cooling estimate against simulated truth."""

import random
import tempfile
from datetime import date
from math import exp, isnan, nan, sqrt
from pathlib import Path
from typing import NamedTuple

import click

from benchmarks import scoring, sites
from trackerd.analysis import logs, weather
from trackerd.analysis.daylog import by_day
from trackerd.analysis.report import Summary
from trackerd.config.schema import Config
from trackerd.physics.heat import Wetting
from trackerd.physics.weather import Conditions, Weather
from trackerd.sim import run
from trackerd.sun import Sun

# None of these days had a part in choosing the estimate's constants.
_STARTS = {"Tainan": date(sites.YEAR, 5, 25), "Greensboro": date(sites.YEAR, 7, 5)}
_OTHER_STARTS = (date(sites.YEAR, 1, 18), date(sites.YEAR, 4, 5), date(sites.YEAR, 10, 20))
_MODES = ("thermostat", "economy")
_GUST_SHARE, _GUST_MEMORY = 0.3, 0.7  # the wind's scatter, and how much of it lasts a minute


class Case(NamedTuple):
    """One way for the simulated world to differ from the usual."""

    name: str
    wetting: Wetting = Wetting()
    gusty: bool = False
    start: date | None = None  # by default, a hot week of the site's


class Gusty:
    """Hourly weather, with a wind that changes from minute to minute as a real one does."""

    def __init__(self, hourly: Weather) -> None:
        self._hourly = hourly
        self._random = random.Random(1)
        self._stray = 0.0

    def at(self, unix_s: float, here: Sun) -> Conditions:
        found = self._hourly.at(unix_s, here)
        fresh = self._random.gauss(0, _GUST_SHARE * sqrt(1 - _GUST_MEMORY**2))
        self._stray = _GUST_MEMORY * self._stray + fresh
        air = found.air._replace(wind_m_s=found.air.wind_m_s * exp(self._stray))
        return found._replace(air=air)


def wetting_cases() -> list[Case]:
    """The wet panel as assumed, and with each assumption halved and doubled."""
    usual, found = Wetting(), [Case("as assumed")]
    for name, value in usual._asdict().items():
        for changed in (value / 2, min(value * 2, 1.0) if name == "capture" else value * 2):
            found.append(Case(f"{name} {changed:g}", usual._replace(**{name: changed})))
    return found


def _cases() -> list[Case]:
    seasons = [Case(f"from {start.day} {start:%B}", start=start) for start in _OTHER_STARTS]
    return [*wetting_cases(), Case("gusty wind", gusty=True), *seasons]


def score(site: sites.Site, folder: Path) -> dict[str, float]:
    """Of a finished simulation. The estimate sees only the log; NaN means that it gave none."""
    summary = Summary(None)
    for day in by_day(logs.Reader().samples(logs.files([folder / "log"]))):
        summary.add(day)
    cooling = summary.finish()["cooling"] or {}
    net_wh, low_wh, high_wh = (
        nan if (value := cooling.get(f"estimated_net_gain{end}_wh")) is None else value
        for end in ("", "_low", "_high")
    )
    true_wh = 1000 * float(scoring.score(site, scoring.read_truth([folder]))["net_kwh"])
    return {
        "true_wh": true_wh,
        "estimated_wh": net_wh,
        "low_wh": low_wh,
        "high_wh": high_wh,
        "error_pct": 100 * (net_wh / true_wh - 1) if true_wh else nan,
    }


def simulated(site: sites.Site, mode: str, case: Case, days: int, out: Path) -> Path:
    start = case.start or _STARTS[site.name]
    folder = out / f"{site.name}-{start}-{days}-{mode}-{case.name}".replace(" ", "-")
    if not (folder / "summary.json").exists():
        config = Config.model_validate(site.settings(smart=mode == "economy"))
        start_s = run.midnight(config, start).timestamp()
        file = weather.read(site.weather, config.site.zone)
        records = weather.records(file, config.site, start_s, start_s + days * 86400)[0]
        sky = Gusty(records) if case.gusty else records
        run.simulate(config, sky, start, days, folder, wetting=case.wetting)
    return folder


def _cell(found: dict[str, float]) -> str:
    if isnan(found["estimated_wh"]):
        return f"No estimate of {found['true_wh']:z,.0f} Wh"
    mark = "" if found["low_wh"] <= found["true_wh"] <= found["high_wh"] else " †"
    return f"{found['error_pct']:+z.0f}% of {found['true_wh']:,.0f} Wh{mark}"


@click.command()
@click.option("--tainan", type=click.Path(True, path_type=Path), help="Tainan's 2021 weather CSV.")
@click.option("--days", default=7, help="In each run.")
@click.option("--out", type=click.Path(path_type=Path), help="Keep the runs here, and reuse them.")
def main(tainan: Path | None, days: int, out: Path | None) -> None:
    """All figures are simulated. A † marks a truth that lies outside the estimate's range."""
    places = [sites.tainan(tainan), sites.GREENSBORO] if tainan else [sites.GREENSBORO]
    columns = [(site, mode) for site in places for mode in _MODES]
    click.echo(f"| | {' | '.join(f'{site.name}, {mode}' for site, mode in columns)} |")
    click.echo("|---" * (len(columns) + 1) + "|")
    with tempfile.TemporaryDirectory() as scratch:
        for case in _cases():
            cells = [
                _cell(score(site, simulated(site, mode, case, days, out or Path(scratch))))
                for site, mode in columns
            ]
            click.echo(f"| {case.name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
