"""`python -m benchmarks.sensors`: rough arrays with no potentiometer, for 30 days."""

import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path
from statistics import median

import click

from benchmarks import arrays
from benchmarks.rough import Trial

_KINDS = ("timed", "pulses", "mpu6050", "adxl345")
_MOUNTS = ("azimuth_tilt", "tilt_roll")


def one(kind: str, mount: str, days: int, seed: int) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as scratch:
        trial = Trial(*arrays.with_sensor(kind, mount, seed), Path(scratch))
        return trial.track(days) | {"faults": len(trial.raised)}


@click.command()
@click.option("--kind", "kinds", type=click.Choice(_KINDS), multiple=True, default=_KINDS)
@click.option("--count", default=5, help="Arrays in each row.")
@click.option("--days", default=30)
@click.option("--jobs", type=int, help="Processes [default: one for each core].")
def main(kinds: tuple[str, ...], count: int, days: int, jobs: int | None) -> None:
    """All figures are simulated. Each line gives the median, and then each array."""
    with ProcessPoolExecutor(jobs) as pool:
        for kind, mount in product(kinds, _MOUNTS):
            results = list(pool.map(partial(one, kind, mount, days), range(count)))
            click.echo(f"{kind}, {mount}")
            for key in results[0]:
                values = [each[key] for each in results]
                each = " ".join(f"{value:.2f}" for value in values)
                click.echo(f"    {key:<16}{median(values):8.2f}    {each}")


if __name__ == "__main__":
    main()
