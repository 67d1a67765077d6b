"""Draws an axis's last minute before a fault, in plain text."""

from trackerd.storage.traces import Point

_COLUMNS = 61  # one for each second
_ANGLE_ROWS = 10
_CURRENT_ROWS = 4
_COMMANDS = {1: "+", -1: "-", 0: "."}
_LABEL = 9


def draw(points: list[Point]) -> list[str]:
    seconds: list[list[Point]] = [[] for _ in range(_COLUMNS)]
    for point in points:
        seconds[min(max(_COLUMNS - 1 + round(point.time_s), 0), _COLUMNS - 1)].append(point)
    lines = ["Angle in degrees: o is a reading, and : is the range", *_angles(points, seconds)]
    if currents_a := [point.current_a for point in points if point.current_a is not None]:
        lines += ["Motor current in amperes", *_currents(max(*currents_a, 0.1), seconds)]
    commands = "".join(
        _COMMANDS.get(second[-1].command, "?") if second else " " for second in seconds
    )
    return [
        *lines,
        "Motor: + raises the angle, - lowers it, and . is off. A gap was not sampled",
        f"{'':>{_LABEL}} |{commands}",
        f"{'':>{_LABEL}}  {'-60 s':<28}{'-30 s':<28}fault",
    ]


def _angles(points: list[Point], seconds: list[list[Point]]) -> list[str]:
    readings_deg = [point.reading_deg for point in points if point.reading_deg is not None]
    low_deg = min([point.low_deg for point in points] + readings_deg)
    high_deg = max([point.high_deg for point in points] + readings_deg)
    step_deg = (high_deg - low_deg) / (_ANGLE_ROWS - 1) or 1.0
    lines = []
    for row in range(_ANGLE_ROWS):
        deg = high_deg - row * step_deg
        marks = "".join(_mark(second, deg, step_deg / 2) for second in seconds)
        lines.append(f"{deg:z{_LABEL}.1f} |{marks}")
    return lines


def _mark(second: list[Point], deg: float, within_deg: float) -> str:
    if any(p.reading_deg is not None and abs(p.reading_deg - deg) <= within_deg for p in second):
        return "o"
    if any(p.low_deg - within_deg <= deg <= p.high_deg + within_deg for p in second):
        return ":"
    return " "


def _currents(most_a: float, seconds: list[list[Point]]) -> list[str]:
    peaks_a = [max((point.current_a or 0.0 for point in second), default=0) for second in seconds]
    step_a = most_a / _CURRENT_ROWS
    lines = []
    for row in range(_CURRENT_ROWS, 0, -1):
        marks = "".join("#" if peak_a > (row - 0.5) * step_a else " " for peak_a in peaks_a)
        lines.append(f"{row * step_a:{_LABEL}.1f} |{marks}")
    return lines
