"""`trackerd sun` and `trackerd align`."""

import time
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
from trackerd.errors import TrackerError
from trackerd.physics.planning import facing_tilt_deg

_GOOD_ELEVATION_DEG = 1.5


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
        click.option("--timezone", type=ZONE, help="[default: the config's, or this machine's]"),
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
    help="`textbook` is the first paper's, which is degrees out.",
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


@click.command()
@site_options
@click.option("--stick", type=common.number(0.001), required=True, help="Its height, in any unit.")
@click.option("--shadow", type=common.number(0.001), required=True, help="Its shadow's length.")
@click.option(
    "--bearing",
    type=common.number(0, 360),
    required=True,
    help="From the stick to the shadow's tip, clockwise from your north.",
)
@click.option("--time", "when", metavar="TIME", help="When you measured [default: now].")
@common.json_option
def align(
    path: Path | None,
    lat: float | None,
    lon: float | None,
    timezone: tzinfo | None,
    stick: float,
    shadow: float,
    bearing: float,
    when: str | None,
    as_json: bool,
) -> None:
    """Check the site, the clock and your north against an upright stick's shadow.

    Example: trackerd align --stick 100 --shadow 84 --bearing 301 --time 09:30
    """
    site = site_of(path, lat, lon, timezone)
    measured = common.moment(when, site.zone, "--time") if when else common.daemon_time(path)
    unix_s = measured.timestamp() if measured else time.time()
    here, moment = site.locate(unix_s), datetime.fromtimestamp(round(unix_s), site.zone)
    if here.apparent_elevation_deg <= 0:
        raise TrackerError(f"The sun is down at {moment}. Check the time, its zone and the site.")
    azimuth_deg, elevation_deg = sky.from_shadow(stick, shadow, bearing)
    offset_deg = sky.wrap_deg(here.azimuth_deg - azimuth_deg)
    error_deg = elevation_deg - here.apparent_elevation_deg
    if as_json:
        angles = {
            "measured_azimuth_deg": azimuth_deg,
            "measured_elevation_deg": elevation_deg,
            "azimuth_deg": here.azimuth_deg,
            "apparent_elevation_deg": here.apparent_elevation_deg,
            "elevation_error_deg": error_deg,
            "north_offset_deg": offset_deg,
        }
        common.print_json(
            {"time": moment.isoformat(), **{k: round(v, 2) for k, v in angles.items()}}
        )
        return
    verdict = "the site and the clock agree with the shadow"
    north = f"add {offset_deg:+z.1f}° to your bearings to make them true"
    if abs(error_deg) > _GOOD_ELEVATION_DEG:
        verdict = "too much: check the clock, the site's signs, and that the stick is upright"
        north = f"{offset_deg:+z.1f}° out, but do not use that until the elevation agrees"
    elif abs(offset_deg) > 90:
        north = f"{offset_deg:+z.1f}° out: take the bearing from the stick to the tip, not back"
    elif here.elevation_deg > 70:
        north += " (unsure, with the sun so high)"
    rows = [
        ("Time", str(moment)),
        ("Shadow says", f"azimuth {azimuth_deg:.1f}°, elevation {elevation_deg:.1f}°"),
        (
            "Computed",
            f"azimuth {here.azimuth_deg:.1f}°, elevation {here.apparent_elevation_deg:.1f}°",
        ),
        ("Elevation", f"{error_deg:+z.1f}° out; {verdict}"),
        ("North", north),
    ]
    click.echo(common.aligned(rows))
