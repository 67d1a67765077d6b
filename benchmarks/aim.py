"""`python -m benchmarks.aim`: what the aim check names, what it leaves alone, and what it costs."""

import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from pathlib import Path
from random import Random
from statistics import median
from typing import Any

import click

from benchmarks import arrays
from benchmarks.arrays import Settings
from trackerd.analysis import weather
from trackerd.config import load
from trackerd.config.schema import Config
from trackerd.physics import sky
from trackerd.physics.geometry import toward
from trackerd.physics.weather import ClearSky, Conditions
from trackerd.sim import run, trouble
from trackerd.sim.flaws import Flaws
from trackerd.sim.virtual import Simulation, relocated
from trackerd.storage.aim import AimRecord
from trackerd.sun import Sun

_EXAMPLES = Path(__file__).parent.parent / "config"
_GOLDEN = {"latitude_deg": 39.742, "longitude_deg": -105.18, "timezone": "Etc/GMT+7"}
_MOUNTS = ("reference", "azimuth-only", "single-axis", "tilt-roll")
_START_H, _DAY_H = 4, 15


class Overcast(ClearSky):
    """A bright and perfectly steady cloud layer, with no beam."""

    def at(self, unix_s: float, here: Sun) -> Conditions:
        ghi_w_m2 = 0.45 * sky.clear_ghi_w_m2(toward(here.azimuth_deg, here.elevation_deg))
        return super().at(unix_s, here)._replace(light=sky.Light(ghi_w_m2, 0.0, ghi_w_m2))


class Trial:
    """One array with a fresh state, from before dawn."""

    def __init__(self, sim: Simulation) -> None:
        self.sim = sim
        self.results: list[str] = []
        self.faults: list[str] = []
        sim.start(self._note)

    @property
    def record(self) -> AimRecord:
        return self.sim.daemon.loop.snapshot.state.aim

    def run(self, hours: float, until: Callable[[], object] = bool) -> None:
        end_s = self.sim.now_s + 3600 * hours
        while self.sim.now_s < end_s and not until():
            self.sim.run_until(self.sim.now_s + 60)

    def _note(self, event: dict[str, Any]) -> None:
        if "aim" in event:
            self.results.append(event["aim"])
        if event["level"] == "error":
            self.faults.append(event.get("fault", "internal"))


@contextmanager
def trial(settings: Settings, flaws: Settings, day: date, light: Any = ClearSky) -> Iterator[Trial]:
    """`light` is a weather file, or a class of sky."""
    with tempfile.TemporaryDirectory() as scratch:
        config = relocated(Config.model_validate(settings), Path(scratch))
        start_s = run.midnight(config, day).timestamp() + _START_H * 3600
        if isinstance(light, weather.WeatherFile):
            light = weather.records(light, config.site, start_s, start_s + _DAY_H * 3600)[0]
        else:
            light = light(config.site.latitude_deg)
        yield Trial(Simulation(config, light, start_s, flaws=Flaws.model_validate(flaws)))


def array(name: str, seed: int, *, timed: bool = False) -> tuple[Settings, Settings]:
    """An example config, and its flaws. A timed axis runs up to 10% fast or slow each way."""
    config = load.reference() if name == "reference" else load.load(_EXAMPLES / f"{name}.yaml")[0]
    settings, random = config.model_dump(mode="json", exclude_unset=True), Random(seed)
    flaws: Settings = {"seed": seed, "axes": {axis: {} for axis in config.mount.axes}}
    for axis_name in config.mount.axes if timed else ():
        axis = settings["mount"][axis_name]
        del axis["potentiometer"]
        axis.pop("duty", None)
        axis["cutouts"] = {"min_deg": axis["min_deg"] - 2, "max_deg": axis["max_deg"] + 2}
        run_s = (axis["max_deg"] - axis["min_deg"] + 4) / axis["speed_deg_s"]
        axis["timed"] = {"increase_s": run_s, "decrease_s": run_s}
        for way in ("increase", "decrease"):
            flaws["axes"][axis_name][f"{way}_share"] = random.uniform(0.9, 1.1)
    return settings, flaws


def spread_day(number: int, count: int) -> date:
    return date(2021, 1, 1) + timedelta(days=int((number + 0.5) * 365 / count))


def named(name: str, mistake: str, timed: bool, runs: int) -> str:
    """Two clear days, at Tainan and at Golden in turn. It stops once `off_sun` is raised."""
    counts: Counter[str] = Counter()
    north_errors_deg = []
    for seed in range(runs):
        settings, flaws = array(name, seed, timed=timed)
        settings.pop("cooling", None)
        settings["site"] = _GOLDEN if seed % 2 else settings["site"]
        axes, sign = list(flaws["axes"]), 1 if seed % 4 < 2 else -1
        axis = axes[seed // 2 % len(axes)] if mistake == "stuck" else axes[-1]
        if mistake == "reversed":
            axis = "azimuth" if "azimuth" in axes else axis
            flaws["axes"][axis]["mirrored"] = True
        flaws["north_error_deg"] = 20 * sign if mistake == "north" else 0
        flaws["clock_error_s"] = 7200 * sign if mistake == "clock" else 0
        with trial(settings, flaws, spread_day(seed, runs)) as each:
            trouble.switch(each.sim.host, "stall", axis, mistake == "stuck")
            each.run(24 + _DAY_H, lambda: "off_sun" in each.faults)
            record, right = each.record, {mistake, f"{mistake}:{axis}"}
        counts["raised"] += record.confirmed
        counts["listed"] += record.confirmed and bool(right.intersection(record.causes))
        counts["first"] += record.confirmed and bool(right.intersection(record.causes[:1]))
        if mistake == "north" and record.north_offset_deg is not None:
            north_errors_deg.append(round(abs(record.north_offset_deg - 20 * sign), 1))
    line = f"of {runs} runs, {dict(counts)}"
    return f"{line}; left by --apply: {sorted(north_errors_deg)}" if mistake == "north" else line


def left_alone(cases: list[tuple[Settings, Settings, date, Any]]) -> str:
    """Each hour, a new check is made due, unless a bad one is waiting for its second."""
    results: Counter[str] = Counter()
    raised = 0
    for case in cases:
        with trial(*case) as each:
            for _ in range(_DAY_H):
                each.run(1)
                if not each.record.suspect:
                    each.sim.daemon.loop.parts.aim.forget()
        results.update(each.results)
        raised += "off_sun" in each.faults
    return f"off_sun on {raised} of {len(cases)} days; checks: {dict(results)}"


def sound_arrays(days: int, folder: Path | None) -> Iterator[tuple[str, list[Any]]]:
    def cases(name: str, light: Any = ClearSky, timed: bool = False, **more: Any) -> list[Any]:
        drawn = [array(name or _MOUNTS[n % 4], n, timed=timed) for n in range(days)]
        return [(s, f | more, spread_day(n, days), light) for n, (s, f) in enumerate(drawn)]

    yield "morning shade", cases("", array_shade={"end": "10:00", "light_share": 0.3})
    yield "full battery", cases("reference", power={"cap": {"watts": 650}})
    yield "full battery, no thermistor", cases("tilt-roll", power={"cap": {"watts": 230}})
    yield "V-trough", cases("v-trough")
    yield "backtracking", cases("single-axis")
    yield "overcast", cases("", Overcast)
    yield "timed axes", cases("", timed=True)
    power = {"power": {"sensor": "ina226", "shunt_ohm": 0.00075}}
    rough = enumerate(map(arrays.rough, range(days)))
    yield "rough axes", [(s | power, f, spread_day(n, days), ClearSky) for n, (s, f) in rough]
    if folder:
        yield "Tainan", cases("", weather.read(folder / "tainan-2021.csv"))
        file, first = weather.read(folder / "golden-1min-2019.csv"), date(2019, 3, 10)
        drawn = [(array(name, n), n) for name in ("reference", "tilt-roll") for n in range(8)]
        site = {"site": _GOLDEN}
        yield "Golden", [(s | site, f, first + timedelta(n), file) for (s, f), n in drawn]


def cost(name: str, day: date) -> tuple[int, float, float]:
    """Starts during the check; and the day's loss of power, and the motors' extra use, in %."""
    starts, made_wh, used_wh = 0, [], []
    for check_aim in (False, True):
        settings, flaws = array(name, 0)
        settings["tracking"] = {"check_aim": check_aim}
        with trial(settings, flaws, day) as each:
            axes, loop = each.sim.world.axes.values(), each.sim.daemon.loop
            while check_aim and not each.results and each.sim.now_s < _DAY_H * 3600:
                before = sum(axis.starts for axis in axes)
                each.sim.run_until(each.sim.now_s + 5)
                if loop.parts.aim.order:
                    starts += sum(axis.starts for axis in axes) - before
            each.sim.run_until(_DAY_H * 3600)
            made_wh.append(each.sim.world.panel.energy_wh)
            used_wh.append(sum(axis.on_s * axis.config.power_w for axis in axes) / 3600)
    lost_pct = 100 * (made_wh[0] - made_wh[1]) / made_wh[0]
    return starts, lost_pct, 100 * (used_wh[1] - used_wh[0]) / made_wh[0]


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(["named", "sound", "cost"]))
@click.option("--runs", default=8, help="For each line.")
@click.option("--only", default="", help="Run only the lines whose title contains this.")
@click.option("--weather", "folder", type=Path, help="Holds the Tainan and Golden files.")
def main(parts: tuple[str, ...], runs: int, only: str, folder: Path | None) -> None:
    """All figures are simulated."""
    parts = parts or ("named", "sound", "cost")
    # A stuck axis with a sensor raises `stall` within seconds, and needs no aim check.
    lines = [(name, "stuck", True) for name in _MOUNTS]
    for mistake in ("reversed", "north", "clock"):
        lines += [*((name, mistake, False) for name in _MOUNTS), ("tilt-roll", mistake, True)]
    for name, mistake, timed in lines if "named" in parts else ():
        title = f"{mistake}, {name}, {'timed' if timed else 'potentiometer'}"
        if only in title:
            click.echo(f"{title}: {named(name, mistake, timed, runs)}")
    for title, cases in sound_arrays(runs, folder) if "sound" in parts else ():
        if only in title:
            click.echo(f"{title}: {left_alone(cases)}")
    for name in (*_MOUNTS, "v-trough") if "cost" in parts else ():
        starts, lost, used = zip(*(cost(name, spread_day(n, 2)) for n in range(2)), strict=True)
        click.echo(
            f"{name}: at most {max(starts)} starts; {median(lost):.3f}% of the day's energy lost "
            f"(worst {max(lost):.3f}%), and {max(used):.3f}% more used by the motors"
        )


if __name__ == "__main__":
    main()
