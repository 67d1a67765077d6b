"""`trackerd bridge`."""

import sys
from pathlib import Path

import click

from trackerd.bridge import courier, process, settings
from trackerd.cli import common
from trackerd.errors import ConfigError

_TEST = "This is how you will hear of a fault. There is nothing to do."


@click.command()
@common.config_option
@click.option("--test-alert", is_flag=True, help="Send a test to each alert URL, and end.")
def bridge(path: Path | None, test_alert: bool) -> None:
    """Send alerts and speak MQTT, until Ctrl-C or SIGTERM. On a Pi, systemd does this for you.

    It is a client of the daemon's socket, and touches no pin. It follows changes to the config
    and to its secrets by itself.

    Example: sudo trackerd bridge --test-alert
    """
    if test_alert:
        _test_alert(common.file_of(path))
    else:
        process.serve(common.file_of(path))


def _test_alert(path: Path) -> None:
    given = settings.read(path)
    if not given.alerts:
        raise ConfigError(f"{path} has no `alerts` section. docs/alerts.md shows one.")
    for warning in settings.exposures(given):
        common.warn(warning)
    failed = False
    for url in given.urls:
        errand = courier.Errand([url], f"{given.name}: a test", _TEST)
        (problem,) = errand.problems(courier.PATIENCE_S)
        click.echo(f"{url.place}: {problem or 'sent'}.", err=bool(problem))
        failed = failed or bool(problem)
    sys.exit(1 if failed else 0)
