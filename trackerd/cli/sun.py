"""`trackerd sun`, and the options that name a site."""

from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, tzinfo
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import click

from trackerd import sun as sky
from trackerd.cli import common
from trackerd.config import coordinates, zones
from trackerd.physics.planning import facing_tilt_deg


def _zone(given: str) -> tzinfo:
    """For showing times, a bare offset will do."""
    name = zones.known(given)
    if not name and (offset := zones.fixed(given)):
        return offset
    if name := name or zones.meant(given):
        return ZoneInfo(name)
    raise ValueError(f"{given} {zones.advice(given)}")


def _coordinate(read: Callable[[str], float]) -> common.Parsed:
    def parse(given: str) -> float:
        try:
            return read(given)
        except ValueError as error:
            raise ValueError(f"{given} {error}") from None

    return common.Parsed("degrees", parse)


LATITUDE, LONGITUDE = _coordinate(coordinates.latitude), _coordinate(coordinates.longitude)
ZONE = common.Parsed("zone", _zone)


def site_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in (
        click.option(
            "--timezone", type=ZONE, help="The time zone [default: the config's, or the system's]."
        ),
        click.option("--lon", type=LONGITUDE, help="Degrees east [default: the config's]."),
        click.option("--lat", type=LATITUDE, help="Degrees north [default: the config's]."),
        common.config_option,
    ):
        command = option(command)
    return command


class Site(NamedTuple):
    """A place from flags or from the config, and the zone to show its times in."""

    latitude_deg: float
    longitude_deg: float
    zone: tzinfo

    def locate(self, unix_s: float) -> sky.Sun:
        return sky.position(unix_s, self.latitude_deg, self.longitude_deg)


def site_of(path: Path | None, lat: float | None, lon: float | None, zone: tzinfo | None) -> Site:
    if lat is not None and lon is not None:
        return Site(lat, lon, zone or _machine_zone())
    config = common.optional_config(path) if lat is None and lon is None else None
    if config is None:
        raise click.UsageError("Give both --lat and --lon, or a --config.")
    return Site(config.site.latitude_deg, config.site.longitude_deg, zone or config.site.zone)


def _machine_zone() -> tzinfo:
    import tzlocal

    with suppress(LookupError, ValueError, OSError):
        return tzlocal.get_localzone()
    return UTC


@click.command()
@site_options
@click.option("--time", "times", multiple=True, metavar="TIME", help="ISO 8601 [default: now].")
@click.option("--date", "day", type=common.DATE, help="Show this day, hour by hour.")
@click.option(
    "--model",
    type=click.Choice(["psa", "textbook"], False),
    default="psa",
    help="`textbook` uses the first paper's formulas, which are wrong by some degrees.",
)
@common.json_option
def sun(
    path: Path | None,
    lat: float | None,
    lon: float | None,
    timezone: tzinfo | None,
    times: tuple[str, ...],
    day: date | None,
    model: str,
    as_json: bool,
) -> None:
    """Show where the sun is, at a moment or through a day, with the panel's best tilt.

    Example: trackerd sun --lat 22.99 --lon 120.2 --timezone Asia/Taipei --date 2026-06-21
    """
    site = site_of(path, lat, lon, timezone)
    moments = [common.moment(given, site.zone, "--time") for given in times]
    if day:
        moments += hours_of_daylight(day, site, model)
    if not moments:
        now = common.daemon_time(path) if lat is None else None
        moments = [now.astimezone(site.zone) if now else datetime.now(site.zone)]
    rows = [_row(each, site, model) for each in moments]
    if as_json:
        common.print_json(rows)
        return
    header = ("Time", "Azimuth", "Elevation", "Refracted", "Declination", "Hour angle", "Tilt")
    keys = [key for key in rows[0] if key.endswith("_deg")]
    cells = [(row["time"][:16], *(f"{row[key]:z.2f}°" for key in keys)) for row in rows]
    click.echo(common.table(header, cells))
    first = rows[len(rows) // 2] if day else rows[0]
    times_of_day = [
        f"{key.replace('_', ' ')} {first[key][11:19]}" if first[key] else f"no {key}"
        for key in _EVENTS
    ]
    click.echo(f"{', '.join(times_of_day).capitalize()} (UTC{first['time'][19:]})")


_EVENTS = ("sunrise", "solar_noon", "sunset")


def _textbook(unix_s: float, site: Site, zone: tzinfo) -> sky.Sun:
    return sky.textbook_position(datetime.fromtimestamp(unix_s, zone), site.latitude_deg)


def hours_of_daylight(day: date, site: Site, model: str = "psa") -> list[datetime]:
    """The whole hours around solar noon at which the sun is up, or noon alone in a polar night."""
    locate = site.locate if model == "psa" else partial(_textbook, site=site, zone=site.zone)
    noon = datetime.fromtimestamp(sky.day(day, site.zone, locate).noon_s + 1800, site.zone)
    noon_s = noon.replace(minute=0, second=0, microsecond=0).timestamp()
    hours = [noon_s + 3600 * n for n in range(-12, 12) if locate(noon_s + 3600 * n).is_up]
    return [datetime.fromtimestamp(unix_s, site.zone) for unix_s in hours or [noon_s]]


def _row(moment: datetime, site: Site, model: str) -> dict[str, Any]:
    zone = moment.tzinfo or site.zone
    if model == "psa":
        here = site.locate(moment.timestamp())
        events_s = list(sky.day(moment.date(), zone, site.locate))
    else:
        here = sky.textbook_position(moment, site.latitude_deg)
        rise_h = sky.textbook_sunrise_h(site.latitude_deg, moment.timetuple().tm_yday)
        midnight = moment.replace(hour=0, minute=0, second=0, microsecond=0)
        hours = (rise_h, 12, None if rise_h is None else 24 - rise_h)
        events_s = [
            None if h is None else (midnight + timedelta(hours=h)).timestamp() for h in hours
        ]
    events = [
        s if s is None else datetime.fromtimestamp(round(s), zone).isoformat() for s in events_s
    ]
    return {
        "time": moment.isoformat(timespec="seconds"),
        **{name: round(value, 5) for name, value in here._asdict().items()},
        "best_tilt_deg": round(facing_tilt_deg(here.apparent_elevation_deg), 5),
        **dict(zip(_EVENTS, events, strict=True)),
    }
