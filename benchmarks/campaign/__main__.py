"""`make campaign`, and `make campaign SEED=7` to follow one scenario."""

import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import click

from benchmarks.campaign import runner, scenario
from benchmarks.campaign.judge import RULES, Result


def _run_seed(seed: int) -> Result:
    try:
        return runner.run(scenario.draw(seed))
    except Exception as error:
        error.add_note(f"in seed {seed}")
        raise


def _summary(results: dict[int, Result]) -> list[str]:
    lines = [f"{len(results)} scenarios, all simulated"]
    for rule, words in RULES.items():
        counts = Counter(
            limit
            for result in results.values()
            for limit in {miss.limit for miss in result.misses if miss.rule == rule}
        )
        lines.append(f"{words}: {counts.pop(None, 0)}")
        lines += [f"    and {count} after {limit}" for limit, count in counts.most_common()]
    stows = Counter(result.stow for result in results.values())
    lines.append("At the storm's end: " + ", ".join(f"{n} {stow}" for stow, n in stows.items()))
    lines.append("The longest run against a jam or an end stop:")
    for sensors in sorted({name for each in results.values() for name in each.longest_push_s}):
        push_s, seed = max((r.longest_push_s.get(sensors, 0.0), n) for n, r in results.items())
        lines.append(f"    {sensors}: {push_s:.0f} s, in seed {seed}")
    return lines


@click.command()
@click.option("--first", default=0, help="The first seed.")
@click.option("--count", default=2000)
@click.option("--jobs", type=int, help="Processes [default: one for each core].")
@click.option("--replay", type=int, metavar="SEED", help="Run one scenario, and print each event.")
def main(first: int, count: int, jobs: int | None, replay: int | None) -> None:
    """The exit status is 1 if a rule is broken, and no documented limit explains that."""
    results = {}
    if replay is not None:
        drawn = scenario.draw(replay)
        click.echo(f"{drawn.config['mount']}\n{drawn.flaws}\ndrift: {drawn.drift_share:.2f}")
        results[replay] = runner.run(drawn, click.echo)
    else:
        seeds = range(first, first + count)
        with ProcessPoolExecutor(jobs) as pool:
            for seed, result in zip(seeds, pool.map(_run_seed, seeds), strict=True):
                results[seed] = result
                for miss in result.misses:
                    if not miss.limit:
                        click.echo(f"seed {seed}: {miss.rule} {miss.axis}: {miss.detail}")
        click.echo("\n".join(_summary(results)))
    sys.exit(any(not miss.limit for each in results.values() for miss in each.misses))


if __name__ == "__main__":
    main()
