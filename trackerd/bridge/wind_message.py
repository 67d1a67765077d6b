"""Reads a wind speed from a message, in the forms that weather stations publish."""

import json
import re
from contextlib import suppress
from math import nan
from typing import Any
from urllib.parse import parse_qsl

from trackerd.config.meters import TopicAnemometer
from trackerd.config.wind_units import M_S_PER_UNIT

_MOST_M_S = 120
_WIND_FIELD = re.compile(r"(?=.*(wind|gust))(?!.*(dir|chill|run|daily))[\w.-]{1,40}", re.I | re.A)


class UnusableError(Exception):
    """Why a message holds no wind speed, and the remedy. It quotes no value: one may be a key."""


def speed_m_s(content: str, meter: TopicAnemometer) -> float:
    """The message is a number, a JSON object, or a form such as Ecowitt's `a=1&b=2`."""
    value = _decoded(content)
    if isinstance(value, dict):
        value = _field(_flattened(value), meter.field)
    elif meter.field:
        raise UnusableError("they have no fields. Remove wind.anemometer.field, or check the topic")
    speed = nan
    with suppress(ValueError):
        speed = float(str(value)) * M_S_PER_UNIT[meter.unit]
    if not 0 <= speed <= _MOST_M_S:
        most = f"{_MOST_M_S / M_S_PER_UNIT[meter.unit]:.0f} {meter.unit}"
        raise UnusableError(
            f"the value is not a plain number from 0 to {most}. "
            "Check the station's sensor, and wind.anemometer.unit"
        )
    return speed


def _decoded(content: str) -> Any:
    with suppress(ValueError, RecursionError):
        return json.loads(content)
    return dict(parse_qsl(content)) or content


def _flattened(fields: dict[str, Any]) -> dict[str, Any]:
    """A key in an inner object is named with a dot, as in `wind.gust`."""
    flat = {}
    objects = [("", fields)]
    while objects:
        prefix, inner = objects.pop()
        for key, value in inner.items():
            if isinstance(value, dict):
                objects.append((f"{prefix}{key}.", value))
            else:
                flat[prefix + key] = value
    return flat


def _field(fields: dict[str, Any], name: str | None) -> Any:
    if name in fields:
        return fields[name]
    likely = sorted(filter(_WIND_FIELD.fullmatch, fields))[:4]
    choices = f", such as {' or '.join(likely)}" if likely else ""
    problem = f"they have no field {name}" if name else "they hold fields, not one number"
    raise UnusableError(f"{problem}. Set wind.anemometer.field to the gust's field{choices}")
