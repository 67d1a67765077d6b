"""Takes out of a day what cannot be true, and marks what was curtailed, before it is summed."""

from typing import NamedTuple

from trackerd.analysis import curtailment, implausible
from trackerd.analysis.daylog import DayLog
from trackerd.config.schema import Config

DAEMONS_FAULT = "power_implausible"


class Screened(NamedTuple):
    """The readings of a day that were not believed."""

    rows: dict[int, str]  # each with its reason
    energy_wh: float  # that they claimed


def screen(day: DayLog, config: Config | None) -> Screened:
    """Leaves the day as today's daemon would have logged it."""
    rows = implausible.find(day, config)
    for row in curtailment.find(day, config):
        # A controller's limit on the current is as flat as a sensor's.
        if rows.get(row, "full_scale") == "full_scale":
            rows.pop(row, None)
            day["curtailed_s"][row] = day.intervals_s[row]
    energy_wh = sum(day["energy_wh"][row] or 0.0 for row in rows)
    for row in rows:
        day["power_w"][row] = None
        day["energy_wh"][row] = None
    for row, faults in enumerate(day.faults):
        if DAEMONS_FAULT in faults and day["energy_wh"][row] is None:
            rows.setdefault(row, DAEMONS_FAULT)
    return Screened(rows, energy_wh)
