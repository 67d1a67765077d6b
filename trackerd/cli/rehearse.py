"""`trackerd rehearse`."""

import time
from pathlib import Path

import click

from trackerd.cli import common
from trackerd.errors import TrackerError
from trackerd.service import client
from trackerd.storage import paths

_PRESS_S = {"stow": 2.0, "axis": 0.4, "increase": 5.0, "decrease": 5.0}
_SHOWN_AFTER_S = 1.8  # the daemon's longest sleep, and the display's refresh


@click.command()
@common.config_option
@click.argument("action", type=click.Choice(["show", "open", "close", *_PRESS_S]), default="show")
@click.option(
    "--hold", type=common.number(0, 60), metavar="SECONDS", help="How long to press the button."
)
@common.json_option
def rehearse(path: Path | None, action: str, hold: float | None, as_json: bool) -> None:
    """Operate the controls of `trackerd run --simulate`, and show its display.

    `open` and `close` set the service switch. `stow`, `axis`, `increase` and `decrease` each
    press that button. This command cannot reach a real array.

    Example: trackerd rehearse open
    """
    if hold is not None and action not in _PRESS_S:
        raise click.UsageError("--hold applies only to a button.")
    home = paths.simulation_directory(common.places_of(path).socket)
    socket = str(home / paths.REHEARSAL_NAME)
    for_s = _PRESS_S.get(action, 0.0) if hold is None else hold
    try:
        found = client.ask(socket, action, for_s=for_s)
        if action != "show":
            time.sleep(for_s + _SHOWN_AFTER_S)
            found = client.ask(socket, "show")
    except client.NoDaemonError:
        raise TrackerError(
            "No simulation with controls is running. Add a `controls` section to a config, and "
            "give that --config to `trackerd run --simulate` and to this command."
        ) from None
    if as_json:
        common.print_json(found)
        return
    if rows := found["display"]:
        border = f"+{'-' * len(rows[0])}+"
        click.echo("\n".join([border, *(f"|{row}|" for row in rows), border]))
    else:
        click.echo("The config has no display. See `trackerd status`.")
    if found["switch_open"] is not None:
        click.echo(f"The service switch is {'open' if found['switch_open'] else 'closed'}.")
