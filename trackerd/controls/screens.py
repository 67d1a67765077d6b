"""What the display shows. Pure: a snapshot in, rows of text out."""

from datetime import datetime
from math import ceil, inf

from trackerd.config import controls
from trackerd.controls.inputs import Request
from trackerd.snapshot import Snapshot

_PAGE_S = 3


def rows(
    size: controls.Display,
    now: Snapshot,
    request: Request,
    verdict: str,
    today_wh: float | None,
    now_s: float,
) -> list[str]:
    """The top row stays. What does not fit under it is shown a page at a time."""
    headline = _headline(now, request, verdict, now_s)
    if request.restarts_s < inf:
        details = ["Stand clear"]
    elif request.axis:
        details = [_chosen_axis(now, request.axis), *_faults(now, size.columns)]
    else:
        angles = [_angle(now, name) for name in now.axes]
        details = _faults(now, size.columns)
        details += _packed(angles, size.columns)
        details += _packed(_power(now, today_wh), size.columns)
    # A clock that has stopped shows that the daemon has.
    local = datetime.fromtimestamp(now_s + now.time.offset_s, now.config.site.zone)
    if now.time.trusted and len(headline) + 6 <= size.columns:
        headline = f"{headline:<{size.columns - 5}}{local:%H:%M}"
    room = size.rows - 1
    page = int(now_s // _PAGE_S) % max(ceil(len(details) / room), 1)
    shown = [headline, *details[page * room :], *[""] * room][: size.rows]
    return [row[: size.columns].ljust(size.columns) for row in shown]


def _headline(now: Snapshot, request: Request, verdict: str, now_s: float) -> str:
    if request.restarts_s < inf:
        return f"STARTS IN {max(ceil(request.restarts_s - now_s), 0)} s"
    word = verdict.partition(":")[0]
    if request.order:
        return "SERVICE: WIND!" if now.state.wind_hold else "SERVICE"
    if word != "OK":
        return word
    if now.order.mode == "manual" and now.order.stows:
        return "OK: manual stow"
    return f"OK: {now.order.mode.replace('_', ' ')}"


def _faults(now: Snapshot, columns: int) -> list[str]:
    found = []
    for fault in now.faults:
        whole = f"{fault.name} {fault.subject}"
        found.append(whole if len(whole) <= columns else fault.name)
    return found


def _angle(now: Snapshot, name: str) -> str:
    angle_deg = now.axes[name].angle_deg
    label = "Az" if name == "azimuth" else name.title()
    return f"{label} ?" if angle_deg is None else f"{label} {angle_deg:z.0f}°"


def _chosen_axis(now: Snapshot, name: str) -> str:
    doing = {1: " ++", -1: " --", 0: ""}[now.axes[name].direction]
    return f">{_angle(now, name)}{doing}"


def _power(now: Snapshot, today_wh: float | None) -> list[str]:
    if not now.config.power:
        return []
    power_w = now.readings.power_w
    found = ["? W" if power_w is None else f"{power_w:z.0f} W"]
    if today_wh is not None:
        energy = f"{today_wh:z.0f} Wh" if today_wh < 999.5 else f"{today_wh / 1000:.1f} kWh"
        found.append(f"Today {energy}")
    return found


def _packed(items: list[str], columns: int) -> list[str]:
    """Two items share a row if they fit, with one at each side."""
    if len(items) == 2 and len(items[0]) + len(items[1]) < columns:
        return [items[0] + items[1].rjust(columns - len(items[0]))]
    return items
