"""`trackerd clock`."""

import sys
import time
from pathlib import Path
from typing import Any

import click

from trackerd.cli import common
from trackerd.cli.findings import clocks
from trackerd.config.schema import Config
from trackerd.hardware import rtc
from trackerd.hardware.devices import open_rtc
from trackerd.hardware.host import Host
from trackerd.service.client import NoDaemonError
from trackerd.text import stamp


@click.command()
@common.config_option
@common.json_option
@click.option(
    "--set",
    "given",
    is_flag=False,
    flag_value="ask",
    metavar="[TIME]",
    help="Set the RTC to a date and time, or to `system` time. With no value, trackerd asks.",
)
def clock(path: Path | None, as_json: bool, given: str | None) -> None:
    """Show each source of time and which one is used, or set the real-time clock (RTC).

    The system's own clock is never changed.

    Example: trackerd clock --set "2026-06-15 10:30:00"
    """
    config = common.config_or_reference(path)
    if given:
        _set(path, config, given)
    try:
        status = common.ask(path, "status")
        found = {"time": status["time"], **status["clock"], "simulated": status["simulated"]}
    except NoDaemonError:
        host = Host()
        config = common.load_config(path) if not path else config
        found = clocks.read(config, host, open_rtc(config, host))
        unix_s = time.time() + (found["rtc_error_s"] if found["source"] == "rtc" else 0)
        found = {"time": stamp(unix_s, config.site.zone), **found, "simulated": False}
    if as_json:
        common.print_json(found)
    else:
        click.echo(_render(found))
    sys.exit(found["source"] == "none")


def _set(path: Path | None, config: Config, given: str) -> None:
    if given == "ask":
        given = click.prompt(f"The time in {config.site.timezone}, as YYYY-MM-DD HH:MM:SS")
    unix_s = time.time()
    if given != "system":
        if "-" not in given:  # today's date may be wrong
            raise click.BadParameter("give the date too, as 2026-06-15 10:30.", param_hint="--set")
        unix_s = common.moment(given, config.site.zone, "--set").timestamp()
    try:
        common.ask(path, "set_rtc", unix_s=unix_s)
    except NoDaemonError:
        rtc.set_by_hand(open_rtc(common.load_config(path), Host()), unix_s)
    click.echo("The RTC is set.", err=True)


def _render(found: dict[str, Any]) -> str:
    chip = "none in the config"
    if found["rtc_problem"]:
        chip = f"{found['rtc']} fails: {found['rtc_problem']}"
    elif found["rtc_error_s"] is not None:
        chip = f"{found['rtc']}, {found['rtc_error_s']:+z.0f} s from the system's clock"
    drift = found["rtc_drift_ppm"]
    trusted = {
        "ntp": "NTP",
        "rtc": "the RTC",
        "system": "the system's clock",
        "none": "no clock, so the array will not track",
    }
    return common.aligned(
        [
            ("Time", found["time"].replace("T", " ") + common.simulated_mark(found["simulated"])),
            ("Trusts", trusted[found["source"]]),
            ("NTP", "synchronised" if found["ntp_synchronised"] else "not synchronised"),
            ("RTC", chip),
            ("RTC drift", "not measured yet" if drift is None else f"{drift:+.1f} ppm"),
        ]
    )
