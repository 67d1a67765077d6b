"""What the lines above a table say: its source, its site, its zone and its units."""

import re
from datetime import UTC, timedelta, timezone, tzinfo
from itertools import pairwise, zip_longest
from statistics import mode

from trackerd import text
from trackerd.analysis.table import is_blank, split_anyhow
from trackerd.analysis.weather import names, units
from trackerd.analysis.weather.file import Column, Origin, Stamp
from trackerd.config import coordinates, zones

_CWA_ZONE = timezone(timedelta(hours=8))
_CWA_LIGHT = ("globlrad", "全天空日射量")
# Of temperature, speed and rain, by the code in weewx's `usUnits` column.
_UNIT_SYSTEMS = {"1": ("f", "mph", "in"), "16": ("c", "kmh", "cm"), "17": ("c", "ms", "mm")}


class Titles:
    """The lines above a header, and the columns that say where the rows are from."""

    def __init__(self, lines: list[str], labels: list[str], data: list[list[str]]) -> None:
        rows = [split_anyhow(line) for line in lines if not is_blank(line)]
        self._lines = [" ".join(filter(None, cells)) for cells in rows]
        self._text = text.plain_number(re.sub('["\ufeff]', "", "".join(lines)))
        # NSRDB and Open-Meteo put a row of names over a row of values. CWA has columns for them.
        self._facts: dict[str, str] = {}
        usual = [mode(column) for column in zip_longest(*data[:24], fillvalue="")]
        first = dict(zip(map(names.squash, labels), usual, strict=False))
        self._system = _UNIT_SYSTEMS.get(re.sub(r"[.,]0+|\D", "", first.get("usunits", "")), ())
        for keys, values in (*pairwise(rows), (labels, usual)):
            if {"latitude", "lat"} & set(map(names.squash, keys)):
                self._facts = dict(zip(map(names.squash, keys), values, strict=False)) | self._facts

    def origin(self, light: Column) -> Origin:
        site_deg = self._site_deg()
        if names.squash(light.label).startswith("allskysfc"):
            return Origin("NASA POWER", site_deg, self._power_zone(site_deg), Stamp.START)
        if names.squash(light.label).startswith(_CWA_LIGHT):
            return Origin("CWA", site_deg, _CWA_ZONE, Stamp.END)
        if "utcoffsetseconds" in self._facts:
            stamp = Stamp.MIDDLE if names.is_instant(light.label) else Stamp.END
            return Origin("Open-Meteo", site_deg, self._offset("utcoffsetseconds", 1), stamp)
        if self._facts.get("source", "").strip().upper() == "NSRDB":
            return Origin("NSRDB", site_deg, self._offset("timezone", 3600), Stamp.MIDDLE)
        return Origin(site_deg=site_deg, zone=self._offset("timezone", 3600) or self._named_zone())

    def unit(self, name: str, column: Column) -> str:
        """From a unit system, NSRDB's `GHI Units` or POWER's list, or as CWA always has it."""
        label = names.squash(column.label)
        for line in self._lines:
            found = re.fullmatch(r"\W*(\w+)\s.*\(([^()]*)\)\W*", line)
            if found and names.squash(found[1]) == label:
                return names.squash(found[2])
        if label in _CWA_LIGHT:
            return "mjm2"
        in_system = next((unit for unit in self._system if units.named(name, unit)), "")
        return in_system or names.squash(self._facts.get(f"{label}units", ""))

    def _site_deg(self) -> tuple[float, float] | None:
        latitude = self._fact("latitude|lat")
        longitude = self._fact("longitude|long|lon|lng")
        try:
            return coordinates.latitude(latitude), coordinates.longitude(longitude)
        except ValueError:
            return None

    def _fact(self, keys: str) -> str:
        for key in keys.split("|"):
            if key in self._facts:
                return self._facts[key].strip("' ")
        number = r"[+-]?\d+(?:[.,]\d+)?(?: ?°)?(?: ?[NSEW]\b)?"
        found = re.search(rf"(?i)\b(?:{keys})\b(?: ?\([^)]*\))?[ \t:=,;]*({number})", self._text)
        return found[1] if found else ""

    def _offset(self, key: str, unit_s: int) -> tzinfo | None:
        try:
            given = text.plain_number(self._facts[key]).strip("'")
            count = float(re.sub(r"[,. ](?=\d{3}\b)", "", given).replace(",", "."))
            return timezone(timedelta(seconds=count * unit_s))
        except (KeyError, ValueError, OverflowError):
            return None

    def _named_zone(self) -> tzinfo | None:
        pattern = r"(?i)\b(?:time ?zone|times? (?:are )?in)\W*((?:UTC|GMT)(?: ?[+-][\d:]+)?)"
        found = re.search(pattern, self._text)
        return zones.fixed(found[1]) if found else None

    def _power_zone(self, site_deg: tuple[float, float] | None) -> tzinfo | None:
        if re.search(r"\bin UTC\b", self._text):
            return UTC
        if site_deg and re.search(r"\bin LST\b", self._text):  # solar time, to the nearest hour
            return timezone(timedelta(hours=round(site_deg[1] / 15)))
        return None
