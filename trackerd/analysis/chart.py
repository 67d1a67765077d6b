"""A day's power and temperature as text, 80 columns wide."""

from collections.abc import Sequence
from math import ceil, floor
from statistics import fmean

from trackerd.analysis.logs import Sample

_COLUMNS = 72  # of 20 minutes
_BLOCKS, _ASCII = " ▁▂▃▄▅▆▇█", " ...::###"


def draw(samples: Sequence[Sample], *, unicode: bool = True) -> list[str]:
    slots: list[list[Sample]] = [[] for _ in range(_COLUMNS)]
    for sample in samples:
        slots[(sample.time.hour * 60 + sample.time.minute) * _COLUMNS // 1440].append(sample)
    marks = _BLOCKS if unicode else _ASCII
    sprays = "".join("^" if any(s.pump_on_s for s in slot) else " " for slot in slots)
    return [
        *_bars("Power, W", _means(slots, "power_w"), 8, marks, from_zero=True),
        *_bars("Panel, C", _means(slots, "panel_temp_c"), 5, marks, from_zero=False),
        *[f"  spray {sprays}".rstrip()] * ("^" in sprays),
        " " * 8 + "".join(f"{hour:02}:00    " for hour in range(0, 24, 3)).rstrip(),
    ]


def _means(slots: list[list[Sample]], name: str) -> list[float | None]:
    known = ([v for sample in slot if (v := getattr(sample, name)) is not None] for slot in slots)
    return [fmean(values) if values else None for values in known]


def _bars(
    title: str, values: list[float | None], height: int, marks: str, *, from_zero: bool
) -> list[str]:
    known = [value for value in values if value is not None]
    if not known:
        return [f"{title}: no readings"]
    low = 0 if from_zero else floor(min(known) - 1)
    high = max(ceil(max(known)), low + 1)
    eighths = [round(((low if v is None else v) - low) / (high - low) * height * 8) for v in values]
    lines = [title]
    for row in reversed(range(height)):
        label = high if row == height - 1 else low if row == 0 else ""
        bars = "".join(marks[min(max(each - 8 * row, 0), 8)] for each in eighths)
        lines.append(f"{label:>6} |{bars}".rstrip())
    return lines
