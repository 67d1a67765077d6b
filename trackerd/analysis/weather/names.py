"""Finds each quantity's column from the names that sources and loggers give it."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache

from trackerd.analysis.weather.file import Column
from trackerd.analysis.weather.units import LIGHT, QUANTITIES, spellings

_RADIATION = "(?:solar|shortwave|sw)?(?:irradiance|irradiation|radiation|rad|irr)"
# Patterns for a label's letters and digits alone. Of two columns, the earlier pattern's is used.
_NAMES = {
    "ghi": (
        "ghi",
        f"global(?:horizontal|horiz|hor)?(?:{_RADIATION})?|globhor|globlrad|glorad|gh|ghipyr"
        r"|global(?:cmp|cm|psp|li)\d*"  # a pyranometer's model
        "|allskysfcswdwn|swgdn|ssrd|rsds|swdown|swin|dwsolar|globalstrahlung|全天空日射量",
        f"(?:surface|total|horizontal)?{_RADIATION}|solar|sunlight|insolation|pyranometer|srad|slr|日射量",
    ),
    "dni": ("dni", f"(?:direct|beam)normal(?:{_RADIATION})?|allskysfcswdni|gbn|bni"),
    "dhi": (
        "dhi",
        f"diffuse(?:horizontal|horiz)?(?:{_RADIATION})?|diffhor|allskysfcswdiff|gdh|dif",
    ),
    "temp_air": (
        "tempair",
        "(?:air|ambient|amb|outdoor|outside|out|drybulb)temp(?:erature)?|drybulb|t2m|氣溫|気温"
        "|t(?:emp(?:erature)?)?(?:air|ambient|amb|outdoor|outside|out)|airtc?|lufttemperatur",
        "temp(?:erature?)?|ta|溫度",
        "t",
    ),
    "relative_humidity": (
        "relativehumidity",
        "(?:rel|out|outdoor|outside|air)?hum(?:idity)?|rh|rhum|相對[溼濕]度",
    ),
    "wind_speed": (
        "windspeed",
        "(?:windspeed|wind|ws)10m?",
        "wind(?:spd|vel|velocity)?|ws|wspd|windgeschwindigkeit|風速",
    ),
    "wind_gust": (
        "windgust",
        "(?:wind|ws|max|peak)?gusts?(?:speed)?|(?:max|peak)wind(?:speed)?|windspeedmax|最大(?:陣|瞬間)風",
    ),
    "precipitation": (
        "precipitation",
        "(?:total)?precip(?:itation)?(?:amount|rate)?|precp|prcp|prectot(?:corr)?|niederschlag|降水量",
        "rain(?:fall)?|雨量",
        "rain(?:fall)?rate",
    ),
    # These were measured on a fixed module.
    "poa_global": ("poaglobal",),
    "temp_module": ("tempmodule",),
    # These give the humidity, in a file that lacks it.
    "temp_dew": ("tempdew|(?:td)?dew(?:point)?(?:temp(?:erature)?)?|t2mdew|露點溫度",),
    "specific_humidity": ("specifichumidity|qv2m",),
}
_BEFORE, _AFTER = "(?:avg|mean|average|hourly)?", "(?:2m|10m|avg|mean|average|tot|sum|instant)*"
_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")


def squash(label: str) -> str:
    """Its letters and digits alone. A ° or a ² may have been garbled by a legacy code page."""
    plain = unicodedata.normalize("NFKC", label.replace("º", "")).lower()
    return re.sub("[^a-z0-9%\u4e00-\u9fff]", "", plain)


@lru_cache(maxsize=1024)
def _match(name: str, label: str) -> tuple[int, str] | None:
    """How good a name for the quantity this label is, 0 being best, and the unit in it."""
    label = unicodedata.normalize("NFKC", label)
    whole = squash(label)
    readings = [(whole, "")]
    for unit in spellings(name):
        if unit in whole and (found := re.fullmatch(f"(.+){unit}{_AFTER}", whole)):
            readings += [(found[1], unit), (found[1].removesuffix("in"), unit)]
    if brackets := _BRACKETS.findall(label):
        unit = squash(brackets[-1])
        if re.fullmatch(f"{_BEFORE}(?:at)?{_AFTER}", unit):  # a remark, and no unit
            unit = ""
        readings.append((squash(_BRACKETS.sub("", label)), unit))
    for rank, pattern in enumerate(_NAMES[name]):
        for stem, unit in readings:
            if re.fullmatch(f"{_BEFORE}(?:{pattern}){_AFTER}", stem):
                return rank, unit
    return None


def is_instant(label: str) -> bool:
    return "instant" in label.lower()


def find(name: str, labels: list[str], told: Mapping[str, str]) -> list[Column]:
    """The columns that may hold a quantity, the likeliest first."""
    if name in told:
        return [
            Column(place, label.strip(), squash("".join(_BRACKETS.findall(label)[-1:])))
            for place, label in enumerate(labels)
            if squash(told[name]) in (squash(label), squash(_BRACKETS.sub("", label)))
        ]
    ranked = []
    for place, label in enumerate(labels):
        if len(label) < 100 and (found := _match(name, label)):
            rank, unit = found
            ranked.append((rank, is_instant(label), Column(place, label.strip("\ufeff "), unit)))
    return [column for _, _, column in sorted(ranked)]


def columns(labels: list[str], told: Mapping[str, str]) -> dict[str, Column]:
    """Each quantity's column, in a header that has sunlight."""
    found: dict[str, Column] = {}
    for name in QUANTITIES:
        choices = find(name, labels, told)
        if name in LIGHT and "ghi" in found:  # a mean and an instant are half an interval apart
            choices = [c for c in choices if is_instant(c.label) == is_instant(found["ghi"].label)]
        if name in ("poa_global", "temp_module"):  # a file can do without these
            choices = [c for c in choices if c.unit in ("", *spellings(name))]
        if choices:
            found[name] = choices[0]
    for name in ("specific_humidity", "temp_dew"):
        if "relative_humidity" in found:
            found.pop(name, None)
    return found
