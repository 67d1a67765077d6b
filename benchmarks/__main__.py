"""`python -m benchmarks`: years of the reference array, and what the daemon costs."""

import tempfile
from collections.abc import Mapping
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import click

from benchmarks import cooling_estimate, resources, sampled, scoring, sites

_PARTS = ("years", "wetting", "daemon")
_SAMPLED_DAYS = 12
_MODES = {"plain": False, "overcast, economy": True}


def _show(title: str, figures: Mapping[str, float]) -> None:
    click.echo(f"{title}\n" + "".join(f"    {k:<20}{v:12.3f}\n" for k, v in figures.items()))


def _against(economy: Mapping[str, float], plain: Mapping[str, float]) -> dict[str, float]:
    if not plain["net_kwh"]:
        return {}
    return {
        "per_litre_times": economy["net_wh_l"] / plain["net_wh_l"],
        "gain_kept_pct": 100 * economy["net_kwh"] / plain["net_kwh"],
    }


def _years(pool: ProcessPoolExecutor, places: list[sites.Site], days: int, out: Path) -> None:
    folders = {(s, smart): out / f"{s.name}-{smart:d}" for s in places for smart in (False, True)}
    runs = {key: pool.submit(resources.simulate, *key, days, at) for key, at in folders.items()}
    used = {key: run.result() for key, run in runs.items()}
    for site in places:
        truths = [scoring.read_truth([folders[site, smart]]) for smart in (False, True)]
        sky = site.sky(truths[0].index)
        scores = [scoring.score(site, truth, sky) for truth in truths]
        _show(f"{site.name}, the study's rule", scoring.studys_rule(sky))
        for (mode, smart), score in zip(_MODES.items(), scores, strict=True):
            _show(f"{site.name}, {mode}", score | used[site, smart])
            _show(
                "Its cooling, as `report` estimates it",
                cooling_estimate.score(site, folders[site, smart]),
            )
        _show(f"{site.name}, economy against thermostat", _against(scores[1], scores[0]))
    _show("The report", resources.report(folders[places[0], False], out))


def _wetting(pool: ProcessPoolExecutor, site: sites.Site) -> None:
    cases = {case.name: case.wetting for case in cooling_estimate.wetting_cases()}
    runs = {
        case: [
            pool.submit(sampled.score, site, site.settings(smart=smart), wetting, _SAMPLED_DAYS)
            for smart in (False, True)
        ]
        for case, wetting in cases.items()
    }
    for case, pair in runs.items():
        plain, economy = (run.result() for run in pair)
        shown = {"thermostat_net_pct": plain["net_pct"], "thermostat_wh_l": plain["net_wh_l"]}
        _show(f"{site.name}, wet panel: {case}", shown | _against(economy, plain))


@click.command()
@click.option("--tainan", type=click.Path(True, path_type=Path), help="Tainan's 2021 weather CSV.")
@click.option("--miami", is_flag=True, help="Add pvlib's Miami year.")
@click.option("--days", default=365, help="Fewer, for a quick look.")
@click.option("--only", type=click.Choice(_PARTS), multiple=True)
@click.option("--out", type=click.Path(path_type=Path), help="Keep the runs here.")
@click.option("--jobs", type=int, help="Processes [default: one for each core].")
def main(
    jobs: int | None,
    tainan: Path | None,
    miami: bool,
    days: int,
    only: tuple[str, ...],
    out: Path | None,
) -> None:
    """All figures are simulated. pvlib's Greensboro year is always run."""
    places = [*([sites.tainan(tainan)] if tainan else []), sites.GREENSBORO, *[sites.MIAMI] * miami]
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(jobs) as pool:
        out = (out or Path(scratch)).resolve()
        out.mkdir(parents=True, exist_ok=True)
        if "years" in (only or _PARTS):
            _years(pool, places, days, out)
        if "wetting" in (only or _PARTS):
            _wetting(pool, places[0])
        if "daemon" in (only or _PARTS):
            _show("The daemon", resources.daemon(Path(scratch)))


if __name__ == "__main__":
    main()
