"""The `site` section."""

import re
from typing import Annotated, Any
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, model_validator

from trackerd.config import coordinates, zones
from trackerd.config.values import Number, Section


def _latitude(value: Any) -> Any:
    return coordinates.latitude(value) if isinstance(value, str) else value


def _longitude(value: Any) -> Any:
    return coordinates.longitude(value) if isinstance(value, str) else value


def _zone(given: str, info: ValidationInfo) -> str:
    if name := zones.known(given):
        return name
    place = None
    if {"latitude_deg", "longitude_deg"} <= info.data.keys():
        place = (info.data["latitude_deg"], info.data["longitude_deg"])
    raise ValueError(zones.advice(given, place))


class Site(Section):
    """The array's place on Earth, and its local time."""

    latitude_deg: Annotated[float, BeforeValidator(_latitude)] = Field(ge=-90, le=90)
    """The latitude in degrees. North is positive. `33.87S` and `22°59'35"N` also work."""
    longitude_deg: Annotated[float, BeforeValidator(_longitude)] = Field(ge=-180, le=180)
    """The longitude in degrees. East is positive. `105.18W` and `120°12'18"E` also work."""
    timezone: Annotated[str, AfterValidator(_zone)]
    """An IANA name, such as Asia/Taipei. It sets the log's days and the times shown."""
    coldest_c: Number = Field(-10, ge=-60, le=25)
    """The temperature of the coldest morning, in °C. It sets the array's highest voltage."""

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @property
    def place(self) -> coordinates.Place:
        return self.latitude_deg, self.longitude_deg

    @model_validator(mode="before")
    @classmethod
    def _rejoin_decimals(cls, data: Any) -> Any:
        """Inside {braces}, YAML splits `22,993` into a value and a key with nothing under it."""
        if not isinstance(data, dict):
            return data
        joined: dict[str, Any] = {}
        last = ""
        for key, value in data.items():
            if last in ("latitude_deg", "longitude_deg") and value is None and re.match(r"\d", key):
                joined[last] = f"{joined[last]},{key}"
            else:
                joined[key] = value
                last = key
        return joined
