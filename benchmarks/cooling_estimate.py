"""`python -m benchmarks.cooling_estimate`: the cooling estimate against simulated truth."""

import csv
import tempfile
from collections.abc import Iterable, Iterator
from datetime import date
from math import nan
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import click

from benchmarks import scoring, sites
from benchmarks.cooling_replay import Build, Minute, Replay, RoughModule, daylight
from trackerd.analysis import logs, weather
from trackerd.analysis.cooling.estimate import Estimator
from trackerd.analysis.daylog import DayLog, by_day
from trackerd.analysis.report import Summary
from trackerd.config.schema import Config
from trackerd.physics import pv
from trackerd.physics.heat import Wetting
from trackerd.physics.weather import Weather
from trackerd.sim import run

_MODES = ("thermostat", "economy")
_WEEK_S = 7 * 86400
_WEEKS_IN_MONTH = 4
_SUMMER = date(sites.YEAR, 7, 1)
_MEASURED_START = date(2021, 10, 30)
_STARTS_C = (45, 50, 55, 60)
_HALF_CUT_550_W = {
    "v_oc_v": 49.5,
    "i_sc_a": 13.9,
    "v_mp_v": 41.6,
    "i_mp_a": 13.2,
    "cells_in_series": 72,
}


class WettingCase(NamedTuple):
    """One set of assumptions about the wet panel."""

    name: str
    wetting: Wetting = Wetting()


class Case(NamedTuple):
    """A site, a panel and a thermostat setting."""

    name: str
    site: sites.Site
    start_c: float = 45
    build: Build = Build()
    rough: bool = False  # with a made-up measured module
    large_modules: bool = False

    @property
    def is_measured(self) -> bool:
        return self.site.name == "Bumbuna"

    @property
    def start(self) -> date:
        return _MEASURED_START if self.is_measured else _SUMMER

    def config(self, mode: str) -> Config:
        settings = self.site.settings(smart=False)
        settings["mount"] = {"type": "fixed"}
        settings["cooling"] |= {"mode": mode, "start_c": self.start_c, "stop_c": self.start_c - 3}
        if self.large_modules:
            settings["array"] |= {"module": _HALF_CUT_550_W, "strings_in_parallel": 2}
        return Config.model_validate(settings)

    def weather(self, config: Config, weeks: int) -> Weather:
        start_s = run.midnight(config, self.start).timestamp()
        file = weather.read(self.site.weather)
        records = weather.records(file, config.site, start_s, start_s + weeks * _WEEK_S)[0]
        return RoughModule(records, seed=2) if self.rough else records

    def weeks(self) -> list[list[Minute]]:
        """Four different weeks, or the only measured one."""
        config = self.config(_MODES[0])
        count = 1 if self.is_measured else _WEEKS_IN_MONTH
        sky = self.weather(config, count)
        start_s = run.midnight(config, self.start).timestamp()
        return [daylight(config, sky, start_s + n * _WEEK_S, 7) for n in range(count)]


class Outcome(NamedTuple):
    """The truth of one run, and the report's `cooling` fields."""

    true_wh: float
    cooling: dict[str, Any]

    @property
    def error_pct(self) -> float:
        """No estimate counts as an error of 100%."""
        net_wh = self.cooling["estimated_net_gain_wh"] or 0.0
        return float(100 * (net_wh - self.true_wh) / abs(self.true_wh))

    @property
    def range_wh(self) -> tuple[float, float]:
        low_wh = self.cooling["estimated_net_gain_low_wh"]
        high_wh = self.cooling["estimated_net_gain_high_wh"]
        return (nan, nan) if low_wh is None else (low_wh, high_wh)

    @property
    def is_in_range(self) -> bool:
        return self.range_wh[0] <= self.true_wh <= self.range_wh[1]


def wetting_cases() -> list[WettingCase]:
    """The wet panel as assumed, and with each assumption halved and doubled."""
    usual = Wetting()
    found = [WettingCase("as assumed")]
    for name, value in usual._asdict().items():
        for changed in (value / 2, min(value * 2, 1.0) if name == "capture" else value * 2):
            found.append(WettingCase(f"{name} {changed:g}", usual._replace(**{name: changed})))
    return found


def score(site: sites.Site, folder: Path) -> dict[str, float]:
    """Of a finished simulation. The estimate sees only the log; NaN means that it gave none."""
    summary = Summary(None)
    for day in _logged_days(folder):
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


def estimate(config: Config, days: Iterable[DayLog]) -> dict[str, Any]:
    estimator = Estimator(None, config.array.module.sheet)
    for day in days:
        if any(day["pump_on_s"]):
            estimator.add(day)
    return estimator.result()


def replayed(
    config: Config, build: Build, minutes: list[Minute], seed: int
) -> tuple[float, list[DayLog]]:
    """The true net gain, and the log."""
    replay = Replay(config, build, seed)
    days = list(by_day(replay.rows(minutes)))
    return replay.true_net_wh, days


def true_net_wh(config: Config, folder: Path) -> float:
    """Of a finished simulation: its energy less that of the same modules, unsprayed."""
    assert config.cooling
    assert config.cooling.pump
    module = config.array.module
    diode = pv.fit(module.sheet)
    net_wh = 0.0
    with (folder / "truth.csv").open() as file:
        for row in csv.DictReader(file):
            wet_w, dry_w = (
                diode.at(800, float(row[name]), module.cells_in_series).maximum_power().power_w
                for name in ("panel_temp_c", "dry_panel_temp_c")
            )
            net_wh += float(row["energy_wh"]) * (1 - dry_w / wet_w)
            net_wh -= float(row["pump_on_s"]) * config.cooling.pump.power_w / 3600
    return net_wh


def _logged_days(folder: Path) -> Iterator[DayLog]:
    return by_day(logs.Reader().samples(logs.files([folder / "log"])))


def _wet_cases(measured: sites.Site | None) -> Iterator[Case]:
    if measured:
        for start_c in _STARTS_C:
            yield Case(f"Measured, from {start_c} °C", measured, start_c)
        slow = Build(noct_c=55, sensor_lag_s=60)
        yield Case("Measured, from 50 °C; slow panel, late sensor", measured, 50, slow)
    yield Case("Simulator's panel, Greensboro", sites.GREENSBORO)
    wetter = Build(Wetting(film_kg_m2=0.06, evaporation=2))
    name = "Simulator's panel, Miami; 550 W modules, film and evaporation doubled"
    yield Case(name, sites.MIAMI, build=wetter, large_modules=True)
    rough = Build(sensor_lag_s=45, slow_share=0.15)
    yield Case("Rough module, Greensboro", sites.GREENSBORO, build=rough, rough=True)


def _with_water(case: Case, weeks: list[list[Minute]], mode: str, months: int) -> str:
    config = case.config(mode)
    by_week, by_month = [], []
    for month in range(months):
        seeds = range(_WEEKS_IN_MONTH * month, _WEEKS_IN_MONTH * (month + 1))
        runs = [replayed(config, case.build, weeks[n % len(weeks)], 100 + n) for n in seeds]
        by_week += [Outcome(true_wh, estimate(config, days)) for true_wh, days in runs]
        every_day = [day for _, days in runs for day in days]
        by_month.append(Outcome(sum(true_wh for true_wh, _ in runs), estimate(config, every_day)))
    width_pct = median(
        50 * (each.range_wh[1] - each.range_wh[0]) / each.true_wh
        for each in by_week
        if each.cooling["no_estimate_reason"] is None
    )
    cells = [
        f"{median(each.true_wh for each in by_week):,.0f} Wh",
        f"{median(each.cooling['trial_pauses'] for each in by_week):.0f}",
        f"±{width_pct:.0f}%",
    ]
    for outcomes in (by_week, by_month):
        cells.append(f"{median(abs(each.error_pct) for each in outcomes):.0f}%")
        cells.append(f"{sum(each.is_in_range for each in outcomes)} of {len(outcomes)}")
    return " | ".join(cells)


def _without_water(case: Case, runs: int) -> str:
    weeks = case.weeks()
    found = []
    for start_c in _STARTS_C:
        for mode in _MODES:
            config = case._replace(start_c=start_c).config(mode)
            for n in range(runs):
                true_wh, days = replayed(config, Build(has_water=False), weeks[n % len(weeks)], n)
                if true_wh:
                    found.append(Outcome(true_wh, estimate(config, days)))
    claims = sum(each.range_wh[0] > 0 for each in found)
    named = sum(bool(each.cooling["dry_run_s"]) for each in found)
    return f"of {len(found)} weeks, {claims} have a range above zero and {named} name the dry pump"


def _cost_of_pauses(case: Case, weeks: list[list[Minute]], mode: str) -> str:
    config = case.config(mode)
    assert config.cooling
    unpaused = config.cooling.model_copy(update={"trial_share": 0.0})
    never = config.model_copy(update={"cooling": unpaused})
    with_wh, without_wh = (
        sum(replayed(each, case.build, weeks[n % len(weeks)], n)[0] for n in range(_WEEKS_IN_MONTH))
        for each in (config, never)
    )
    return f"{100 * (1 - with_wh / without_wh):.0f}%"


def _whole_daemon(case: Case, mode: str) -> str:
    config = case.config(mode)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        run.simulate(config, case.weather(config, 1), case.start, 7, folder)
        found = Outcome(true_net_wh(config, folder), estimate(config, _logged_days(folder)))
    low_wh, high_wh = found.range_wh
    return (
        f"true {found.true_wh:,.0f} Wh, error {found.error_pct:+.0f}%, "
        f"range {low_wh:,.0f} to {high_wh:,.0f} Wh, {found.cooling['trial_pauses']} pauses"
    )


@click.command()
@click.option("--bumbuna", type=click.Path(True, path_type=Path), help="Its week of minutes.")
@click.option("--months", default=5, help="Of four weeks each, for every row.")
def main(bumbuna: Path | None, months: int) -> None:
    """The water is simulated in every run. Errors are medians of their size."""
    measured = sites.Site("Bumbuna", bumbuna, 9.05, -11.73, "UTC") if bumbuna else None
    cases = list(_wet_cases(measured))
    click.echo(
        "| Panel | Mode | A week's gain | Pauses | Range | Week's error | In range "
        "| Month's error | In range | Pauses cost |"
    )
    click.echo("|---" * 10 + "|")
    for case in cases:
        weeks = case.weeks()
        for mode in _MODES:
            figures = _with_water(case, weeks, mode, months)
            cost = _cost_of_pauses(case, weeks, mode) if case.build == Build() else ""
            click.echo(f"| {case.name} | {mode} | {figures} | {cost} |")
    plain = [case for case in cases if case.build == Build()]
    for case in [*(case for case in plain if case.start_c == _STARTS_C[0]), cases[-1]]:
        click.echo(f"No water, {case.name}: {_without_water(case, months)}")
    for case in plain:
        if case.start_c in (45, 55):
            for mode in _MODES:
                click.echo(f"Whole daemon, {case.name}, {mode}: {_whole_daemon(case, mode)}")


if __name__ == "__main__":
    main()
