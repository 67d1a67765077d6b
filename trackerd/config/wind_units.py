"""The units in which a weather station may give the wind, and how topics and fields name them."""

import re

M_S_PER_UNIT = {"m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704, "knots": 1852 / 3600}
_SPELLINGS = {
    "m/s": "m[_-]s|mps",
    "km/h": "km[_/-]?h|km?ph|km_per_hour",
    "mph": "mph|mi[_-]h|miles?_per_hour",
    "knots": "knots?|kts?",
}


def named_in(name: str) -> str | None:
    """The unit in a name such as `wind_max_km_h`, `windGustMph` or `windgustmph`, if it has one."""
    for unit, spellings in _SPELLINGS.items():
        if re.search(f"(^|[^a-z]|wind|gust|speed|avg|max)({spellings})($|[^a-z])", name.lower()):
            return unit
    return None
