"""Settings that load, but are probably not what was meant. Each is a warning."""

from collections.abc import Iterator
from datetime import UTC, datetime

from trackerd import sun
from trackerd.config import schema
from trackerd.config.source import Problem


def warnings(config: schema.Config) -> Iterator[Problem]:
    site = config.site
    offset = datetime(2025, 1, 15, tzinfo=UTC).astimezone(site.zone).utcoffset()
    zone_deg = offset.total_seconds() / 240 if offset else 0.0
    apart_h = abs(sun.wrap_deg(site.longitude_deg - zone_deg)) / 15
    if apart_h > 3.2:
        yield Problem(
            ("site", "longitude_deg"),
            f"is {apart_h:.0f} hours from the time zone {site.timezone}. "
            "Is a minus sign missing? West is negative.",
        )
