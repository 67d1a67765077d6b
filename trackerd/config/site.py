"""The `site` section."""

from zoneinfo import ZoneInfo

from pydantic import Field

from trackerd.config.values import Number, Section, Zone


class Site(Section):
    latitude_deg: Number = Field(ge=-90, le=90)
    """North is positive."""
    longitude_deg: Number = Field(ge=-180, le=180)
    """East is positive."""
    timezone: Zone
    """An IANA name. It sets the log's days and the times shown."""
    coldest_c: Number = Field(-10, ge=-60, le=25)
    """The coldest morning, which sets the array's highest voltage."""

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)
