"""The sections that only `trackerd bridge` reads."""

from pydantic import Field

from trackerd.config.values import FullPath, Section, Whole


class Mqtt(Section):
    host: str
    """The broker's name or address."""
    port: Whole = Field(1883, ge=1, le=65535)
    """Its port."""
    topic: str = "trackerd"
    """What this tracker's topics begin with."""
    commands: bool = False
    """Take commands from the broker."""


class Alerts(Section):
    urls_file: FullPath
    """A file of Apprise URLs, one on each line."""
