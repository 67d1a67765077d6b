"""`python -m benchmarks.rough`: rough arrays for two days, and then a storm or a fault."""

import io
import json
import multiprocessing
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from random import Random
from statistics import median
from typing import Any

import click

from benchmarks import arrays, scoring
from trackerd.config.schema import Config
from trackerd.physics.weather import ClearSky
from trackerd.sim import run, trouble
from trackerd.sim.flaws import Flaws
from trackerd.sim.truth import Recorder
from trackerd.sim.virtual import Simulation, relocated

FAULTS = ("stall", "wrong_direction", "feedback_jump", "feedback_lost", "runaway")
_NEED_A_MOVE = ("stall", "wrong_direction")  # so these are timed by the motor's running time
_STORM_S, _FAULT_S = 3600, 8 * 3600
_STOWED_DEG = 5


class Trial:
    """One array under a clear sky, from a fresh state on a day that its seed chooses."""

    def __init__(self, settings: arrays.Settings, flaws: arrays.Settings, folder: Path) -> None:
        self.config = config = relocated(Config.model_validate(settings), folder)
        self.random = Random(flaws["seed"])
        day = date(2021, 1, 1) + timedelta(days=self.random.randrange(365))
        sky, start_s = ClearSky(config.site.latitude_deg), run.midnight(config, day).timestamp()
        self.sim = Simulation(config, sky, start_s, flaws=Flaws.model_validate(flaws))
        self.raised: list[str] = []
        self.latched = False

    def track(self, days: int) -> dict[str, float]:
        truth = io.StringIO()
        recorder = Recorder(self.sim.world, truth)
        self.sim.on_tick = recorder.tick
        self.sim.start(self._note)
        self.sim.run_until(days * 86400 - 1)
        self.sim.on_tick = None
        truth.seek(0)
        return scoring.under_a_clear_sky(truth, self.config)

    def storm(self) -> dict[str, Any]:
        """It comes on the next morning, with the panel up."""
        trouble.switch(self.sim.host, "storm", None, True)
        self.sim.run_until(self.sim.now_s + _STORM_S)
        tilt_deg = scoring.surface_tilt_deg(self.sim.world)
        return {"storm_tilt_deg": tilt_deg, "raised": self.raised, "latched": self.latched}

    def time_to_name_s(self, fault: str, name: str) -> float | str:
        """Or what was raised in its place."""
        sim, axis, before = self.sim, self.sim.world.axes[name], len(self.raised)
        trouble.switch(sim.host, fault, name, True)
        start_s, on_s = sim.now_s, axis.on_s
        while len(self.raised) == before and sim.now_s < start_s + _FAULT_S:
            sim.run_until(sim.now_s + 1)
        if self.raised[before : before + 1] != [fault]:
            return " ".join(self.raised[before:]) or "nothing"
        return axis.on_s - on_s if fault in _NEED_A_MOVE else sim.now_s - start_s

    def _note(self, event: dict[str, Any]) -> None:
        if event["level"] == "error":
            self.raised.append(event.get("fault", "internal"))
            self.latched = self.latched or "; latched" in event["event"]


def in_a_copy(action: Callable[[], Any]) -> Any:
    """Runs it in a fork, so that several endings can share one history."""
    context = multiprocessing.get_context("fork")
    results = context.SimpleQueue()
    process = context.Process(target=lambda: results.put(action()))
    process.start()
    process.join()
    if process.exitcode:
        raise RuntimeError("a simulation failed")
    return results.get()


def one(seed: int, faults: bool) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as scratch:
        trial = Trial(*arrays.rough(seed), Path(scratch))
        found: dict[str, Any] = {"seed": seed, **trial.track(2), "named": {}}
        trial.sim.run_until(trial.sim.now_s + trial.random.uniform(7, 9) * 3600)
        for fault in FAULTS if faults else ():
            for name in trial.config.mount.axes:
                ending = partial(trial.time_to_name_s, fault, name)
                found["named"][f"{fault}:{name}"] = in_a_copy(ending)
        return found | trial.storm()


def summary(results: list[dict[str, Any]]) -> dict[str, Any]:
    def column(key: str) -> list[float]:
        return [each[key] for each in results]

    found: dict[str, Any] = {
        "arrays": len(results),
        "with no fault": sum(not each["raised"] for each in results),
        "latched": sum(column("latched")),
        "stowed in the storm": sum(tilt <= _STOWED_DEG for tilt in column("storm_tilt_deg")),
        "sunlight, median %": round(median(column("share_pct")), 2),
        "sunlight, worst %": round(min(column("share_pct")), 2),
        "starts a day, median": round(median(column("starts_a_day"))),
        "starts a day, worst": round(max(column("starts_a_day"))),
        "pointing p95, median": round(median(column("error_p95_deg")), 1),
        "pointing p95, worst": round(max(column("error_p95_deg")), 1),
    }
    for fault in FAULTS:
        ends = [v for each in results for k, v in each["named"].items() if k.startswith(fault)]
        if times_s := [end for end in ends if not isinstance(end, str)]:
            spread = f"median {median(times_s):.0f} s, worst {max(times_s):.0f} s"
            found[fault] = f"named on {len(times_s)} of {len(ends)} axes; {spread}"
    return found


@click.command()
@click.option("--first", default=0, help="The first seed.")
@click.option("--count", default=100)
@click.option("--faults/--no-faults", default=True, help="Also put each fault into each axis.")
@click.option("--jobs", type=int, help="Processes [default: one for each core].")
@click.option(
    "--out", type=click.File("w", lazy=False), help="Each array's figures, as JSON lines."
)
def main(first: int, count: int, faults: bool, jobs: int | None, out: Any) -> None:
    """All figures are simulated."""
    results = []
    with ProcessPoolExecutor(jobs) as pool:
        for result in pool.map(partial(one, faults=faults), range(first, first + count)):
            results.append(result)
            if out:
                print(json.dumps(result), file=out, flush=True)
    for name, value in summary(results).items():
        click.echo(f"{name:<24}{value}")


if __name__ == "__main__":
    main()
