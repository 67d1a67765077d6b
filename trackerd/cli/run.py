"""`trackerd run`."""

import os
import shutil
from collections.abc import Callable
from contextlib import ExitStack, closing
from datetime import datetime
from functools import partial
from pathlib import Path

import click

from trackerd import daemon
from trackerd.cli import common, scenario
from trackerd.config import load
from trackerd.errors import ConfigError, TrackerError
from trackerd.hardware import header
from trackerd.hardware.host import Host
from trackerd.service import client
from trackerd.service.server import Server
from trackerd.storage import paths


@click.command()
@common.config_option
@click.option("--simulate", is_flag=True, help="Use a simulated array, in real time.")
@click.option("--at", metavar="TIME", help="With --simulate: start at this local time.")
@click.option("--fresh", is_flag=True, help="With --simulate: forget the last run's log and state.")
@scenario.options
def run(
    path: Path | None, simulate: bool, at: str | None, fresh: bool, asked: scenario.Scenario
) -> None:
    """Run the daemon until Ctrl-C or SIGTERM. On a Pi, systemd does this for you.

    With --simulate the daemon uses no pin, and keeps its socket, log and state apart from those
    of a real installation. The other commands find the simulation automatically.

    Example: trackerd run --simulate --at 10:00
    """
    reread = partial(load.load, common.file_of(path))
    unconfigured = not path and not os.path.exists(paths.CONFIG)
    if simulate:
        _simulated(None if unconfigured else reread, at, fresh, asked)
        return
    if at or fresh or asked != scenario.Scenario():
        raise click.UsageError("--at, --fresh, --weather, --fault and --flaws need --simulate.")
    try:
        loaded = reread()
    except ConfigError as error:
        if not unconfigured:
            raise
        hint = "To try trackerd without a Pi, use `trackerd run --simulate`."
        raise ConfigError(f"{error}\n{hint}") from None
    if loaded.config.gpio.chip == "auto":
        header.find_chip()  # off a Pi, say so before making any file
    daemon.serve(loaded, reread, Host())


def _simulated(
    read: Callable[[], load.Loaded] | None, at: str | None, fresh: bool, asked: scenario.Scenario
) -> None:
    """With no config to `read`, it is the reference array. No calibration is assumed."""
    from trackerd.sim import live, rehearsal, virtual

    file = scenario.read(asked)
    real = read().config if read else scenario.reference(file)
    home = paths.simulation_directory(real.daemon.socket)
    zone = real.site.zone

    def reread() -> load.Loaded:
        config, warnings = read() if read else load.Loaded(real, [])
        return load.Loaded(virtual.relocated(config, home), warnings)

    loaded = reread()
    start = common.moment(at, zone, "--at") if at else datetime.now(zone)
    sky = scenario.sky(real, file, start, start.timestamp() + 3600, or_more=True)
    troubles = scenario.troubles(real, asked.faults, start)
    flaws = scenario.flaws(real, asked.flaws_file)
    if fresh and home.exists():
        try:
            client.ask(loaded.config.daemon.socket, "status")
        except client.NoDaemonError:
            shutil.rmtree(home)
        else:
            raise TrackerError("A simulation is already running. Stop it first.")
    home.mkdir(0o700, exist_ok=True)
    click.echo(f"Simulating, with its files in {home}.", err=True)
    click.echo("In another terminal, try `trackerd status`, with the same --config.", err=True)
    host = live.start(loaded.config, sky, start.timestamp(), troubles, flaws)
    live.restore_angles(host, loaded.config)
    with ExitStack() as cleanup:
        if real.controls:
            click.echo("`trackerd rehearse` operates the simulated switch and buttons.", err=True)
            server = cleanup.enter_context(closing(Server(home / paths.REHEARSAL_NAME)))
            server.start(partial(rehearsal.answer, host))
        daemon.serve(loaded, reread, host)
