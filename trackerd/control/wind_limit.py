"""`wind.limit`: keeps every automatic position near the stow position. Pure."""

from collections.abc import Mapping

from trackerd.config.meters import Wind
from trackerd.physics.geometry import clamp
from trackerd.snapshot import Goal, Order
from trackerd.storage.state import State

Ranges = Mapping[str, tuple[float, float]]
_MARGIN_DEG = 3.0  # more than sway and coasting, so that an axis at the limit is left alone


def ranges_deg(wind: Wind | None, state: State, stow_deg: Mapping[str, float]) -> Ranges:
    """Where each axis that has a stow angle may be. Empty while the limit is not active."""
    if not (wind and wind.limit and state.wind_limited):
        return {}
    max_deg = wind.limit.max_deg
    return {name: (deg - max_deg, deg + max_deg) for name, deg in stow_deg.items()}


def limited(order: Order | None, ranges: Ranges, angles_deg: Mapping[str, float]) -> Order | None:
    """The order with its goals inside the ranges, and a goal for an axis that it leaves outside."""
    if order is None or not ranges:
        return order
    goals = dict(order.goals)
    for name, (low_deg, high_deg) in ranges.items():
        goal = goals.get(name)
        if goal and not low_deg <= goal.deg <= high_deg:
            goals[name] = Goal(clamp(goal.deg, low_deg, high_deg))
        elif not goal and name in angles_deg:
            nearest_deg = clamp(angles_deg[name], low_deg, high_deg)
            if abs(nearest_deg - angles_deg[name]) > _MARGIN_DEG:
                goals[name] = Goal(nearest_deg)
    reason = f"{order.reason}, within the wind limit"
    return order._replace(goals=goals, reason=reason, delays_homing=True)
