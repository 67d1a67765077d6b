"""Says when an axis is poor or getting worse, and what to do about it. Pure."""

from trackerd.config.mounts import Axis
from trackerd.storage.state import Condition, SavedAxis

_SLOW_SHARE = 0.5
_SLOWER_SHARE = 0.75
_LOOSE_DEG = 1.5
_LOOSER_DEG = 0.7
_NOISY_DEG = 0.7
_NOISIER_DEG = 0.3
_LOST_SHARE = 0.03


def warnings(name: str, axis: Axis, saved: SavedAxis) -> dict[str, str]:
    """By topic."""
    now = saved.condition
    first = saved.first or Condition()
    found = {
        "increase": _speed(axis, "up", now.increase_deg_s, first.increase_deg_s),
        "decrease": _speed(axis, "down", now.decrease_deg_s, first.decrease_deg_s),
        "backlash": _backlash(now.backlash_deg, first.backlash_deg),
        "noise": _noise(axis, now.noise_deg, first.noise_deg),
        "spots": _spots(saved),
        "counts": _counts(axis, saved.lost_counts),
    }
    for way, key, limit_deg in ((-1, "min_deg", axis.min_deg), (1, "max_deg", axis.max_deg)):
        if way in saved.ends_deg:
            found[key] = (
                f"stops at {saved.ends_deg[way]:g}°, short of its {limit_deg:g}° limit. "
                f"If a cutout stops it there, set cutouts.{key}. If not, look for an obstacle"
            )
    return {topic: f"{name} {words}" for topic, words in found.items() if words}


def _speed(axis: Axis, way: str, now: float | None, first: float | None) -> str | None:
    advice = "Check its supply, its lubrication and its balance"
    if now is not None and first is not None and now < _SLOWER_SHARE * first:
        return f"has slowed on the way {way}, from {first:.2g} to {now:.2g}°/s. {advice}"
    if now is not None and now < _SLOW_SHARE * axis.speed_deg_s:
        return (
            f"goes {way} at {now:.2g}°/s, where the config says {axis.speed_deg_s:g}°/s. {advice}"
        )
    return None


def _backlash(now: float | None, first: float | None) -> str | None:
    advice = "Tighten its gears, pins and couplings"
    if now is not None and first is not None and now > first + _LOOSER_DEG:
        return f"has {now:.1f}° of backlash, up from {first:.1f}°. {advice}"
    if now is not None and now > _LOOSE_DEG:
        return f"has {now:.1f}° of backlash. {advice}"
    return None


def _noise(axis: Axis, now: float | None, first: float | None) -> str | None:
    advice = "Fix the chip more firmly"
    if axis.potentiometer:
        advice = "Shield the wiper's cable, and fit 100 nF from its ADC input to ground"
    if now is not None and first is not None and now > 2 * first + _NOISIER_DEG:
        return f"has {now:.1f}° of noise, up from {first:.1f}°. {advice}"
    if now is not None and now > _NOISY_DEG:
        return f"has {now:.1f}° of noise. {advice}"
    return None


def _spots(saved: SavedAxis) -> str | None:
    if not saved.dead_spots_deg:
        return None
    where = " and ".join(f"{(low + high) / 2:.0f}°" for low, high in sorted(saved.dead_spots_deg))
    return f"has a dead spot at {where}. Replace its potentiometer before the dead spot widens"


def _counts(axis: Axis, lost: int | None) -> str | None:
    if not axis.pulses or lost is None or abs(lost) <= _LOST_SHARE * (axis.pulses.counts or 0):
        return None
    return f"was {abs(lost)} counts out when it last homed. Check its sensor's gap and wires"
