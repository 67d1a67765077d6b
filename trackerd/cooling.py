"""When to spray. Pure: values in, a decision and its reason out.

`thermostat` is the rule of Hsiao's thesis: pulses from the start temperature down to the stop
temperature. `economy` sprays only what stays on the glass, waits for it to evaporate, and asks
whether the pulse will earn its pump's energy.
"""

from datetime import datetime
from math import inf
from typing import NamedTuple

from trackerd.config.schema import Config
from trackerd.config.water import Cooling, Pump
from trackerd.physics import heat, pv
from trackerd.snapshot import PumpState, Readings
from trackerd.sun import Sun
from trackerd.text import duration

FREEZING_C = 3.0
TRIAL_PAUSE_S = 720.0  # a panel regains most of its unsprayed temperature in this time
_PAUSE_UNDER_TOO_HOT_C = 10.0
_PAUSE_UNDER_MAX_GLASS_C = 5.0
_SHORTEST_PULSE_S = 0.5
_WETTING_SHARE = 0.6  # longer, and more runs off; shorter, and more goes on priming
_REHEATED_C = 0.2
_REHEATED_SHARE = 1 / 3  # of the last pulse's drop; by then the film has gone
_FIRST_GUESS_DROP_C = 2.0
_UNMETERED_SHARE = 0.6  # of rated power, for a hot panel with no power sensor


class Spray(NamedTuple):
    """One pulse, on the monotonic clock."""

    start_s: float
    for_s: float


class Memory(NamedTuple):
    """What one decision hands to the next."""

    cooling: bool = False  # between reaching start_c and falling to stop_c
    before_c: float | None = None  # at the latest pulse
    lowest_c: float = inf  # since then
    drop_c: float = _FIRST_GUESS_DROP_C  # what a pulse has been taking off


class Decision(NamedTuple):
    """A pulse or none, and why."""

    reason: str
    memory: Memory = Memory()
    spray: Spray | None = None


def check_interval_s(cooling: Cooling | None) -> float:
    """Short enough that a check falls in every rest between pulses."""
    return min(15.0, cooling.pause_s) if cooling else 600.0


def water_left_s(cooling: Cooling, pump: Pump, water_l: float) -> float:
    return (cooling.max_daily_l - water_l) / pump.flow_l_min * 60


def refusal(
    cooling: Cooling, panel_c: float | None, gust_m_s: float | None, tank_empty: bool
) -> str | None:
    """Why the pump may not run, for cooling or for a wash."""
    if panel_c is None:
        return "there is no temperature reading"
    if panel_c < FREEZING_C:
        return f"{panel_c:.1f} °C is too near freezing"
    if tank_empty:
        return "the tank is empty"
    if gust_m_s is not None and gust_m_s > cooling.max_wind_m_s:
        return f"the wind is {gust_m_s:.1f} m/s, over the limit of {cooling.max_wind_m_s:g} m/s"
    return None


def hot_glass(cooling: Cooling, panel_c: float) -> str | None:
    """Why no spray may start. A spray that is already running goes on."""
    if cooling.max_glass_c is None or panel_c <= cooling.max_glass_c:
        return None
    return f"the glass is at {panel_c:.1f} °C, and no spray starts over {cooling.max_glass_c:g} °C"


def may_pause(config: Config, panel_c: float) -> bool:
    """Whether a trial pause may begin or go on."""
    cooling = config.cooling
    if not cooling or not cooling.trial_share or config.concentrator:
        return False
    # Past max_glass_c, the spraying could not start again after the pause.
    if cooling.max_glass_c and panel_c >= cooling.max_glass_c - _PAUSE_UNDER_MAX_GLASS_C:
        return False
    return panel_c < cooling.too_hot_c - _PAUSE_UNDER_TOO_HOT_C


def quiet_hours(config: Config, cooling: Cooling, unix_s: float) -> str | None:
    if not (cooling.not_before or cooling.not_after):
        return None
    local = datetime.fromtimestamp(unix_s, config.site.zone).time()
    if cooling.not_before and local < cooling.not_before:
        return f"not before {cooling.not_before:%H:%M}"
    if cooling.not_after and local >= cooling.not_after:
        return f"not after {cooling.not_after:%H:%M}"
    return None


def decide(
    config: Config,
    memory: Memory,
    readings: Readings,
    pump: PumpState,
    sun: Sun,
    unix_s: float,
    now_s: float,
) -> Decision:
    cooling = config.cooling
    panel_c = readings.panel_temp_c
    if not cooling or not cooling.pump or pump.refusal or panel_c is None:
        return Decision(pump.refusal or "there is no pump")
    if sun.elevation_deg <= 0:
        return Decision("night")
    if quiet := quiet_hours(config, cooling, unix_s):
        return Decision(quiet)
    left_s = water_left_s(cooling, cooling.pump, pump.water_l)
    if left_s < _SHORTEST_PULSE_S and not pump.is_on:
        return Decision(f"today's {cooling.max_daily_l:g} L are used")
    hot = panel_c > cooling.stop_c if memory.cooling else panel_c >= cooling.start_c
    memory = Memory(hot, memory.before_c, min(memory.lowest_c, panel_c), memory.drop_c)
    if now_s < pump.trial_end_s:
        left = duration(pump.trial_end_s - now_s)
        reason = f"{panel_c:.1f} °C; paused for {left} more, to measure what cooling gains"
        return Decision(reason, Memory(cooling=hot, drop_c=memory.drop_c))
    if not hot:
        return Decision(f"{panel_c:.1f} °C, starts at {cooling.start_c:g} °C", memory)
    reason = f"{panel_c:.1f} °C, stops at {cooling.stop_c:g} °C"
    if pump.is_on:
        return Decision(reason, memory)
    if too_hot := hot_glass(cooling, panel_c):
        return Decision(too_hot, memory)
    if cooling.mode == "economy":
        return _economy(config, cooling, cooling.pump, memory, readings, pump.end_s, now_s)
    start_s = max(now_s, pump.end_s + cooling.pause_s)
    soon = start_s - now_s <= check_interval_s(cooling)
    if start_s > now_s:
        reason += f"; next pulse in {duration(start_s - now_s)}"
    return Decision(reason, memory, Spray(start_s, cooling.spray_s) if soon else None)


def _economy(
    config: Config,
    cooling: Cooling,
    pump: Pump,
    memory: Memory,
    readings: Readings,
    end_s: float,
    now_s: float,
) -> Decision:
    panel_c = readings.panel_temp_c or 0.0
    rested_s = now_s - end_s
    if readings.curtailed:
        return Decision(f"{panel_c:.1f} °C, but the charge controller takes no more power", memory)
    # While the glass is wet the panel keeps cooling, and more water would only run off.
    dropped_c = 0.0 if memory.before_c is None else memory.before_c - memory.lowest_c
    reheated_c = memory.lowest_c + max(_REHEATED_C, _REHEATED_SHARE * dropped_c)
    drying = panel_c < reheated_c and rested_s < 3 * cooling.pause_s
    if drying or rested_s < cooling.pause_s / 3:
        return Decision(f"{panel_c:.1f} °C; waiting for the glass to dry", memory)
    # The hotter the panel, the more a litre earns, so each pulse waits until near the start.
    again_c = cooling.start_c - (cooling.start_c - cooling.stop_c) / 6
    if panel_c < again_c:
        return Decision(f"{panel_c:.1f} °C, next pulse at {again_c:.1f} °C", memory)
    drop_c = memory.drop_c
    if memory.before_c is not None:
        drop_c += (dropped_c - drop_c) * 0.3
    elif rested_s > 1800:
        drop_c = max(drop_c, _FIRST_GUESS_DROP_C)  # the old drop says little about now
    wetting_s = heat.wetting_time_s(config.array.area_m2, pump.flow_l_min)
    for_s = pump.priming_s + _WETTING_SHARE * wetting_s
    for_s = min(for_s, max(cooling.spray_s, pump.priming_s + _SHORTEST_PULSE_S))
    power_w = readings.power_w
    if power_w is None:
        power_w = _UNMETERED_SHARE * config.array.rated_w
    wind_m_s = 2.0 if readings.wind_m_s is None else readings.wind_m_s
    reheat_s = heat.CAPACITY_J_M2_K / heat.loss_w_m2_k(config.array.module.noct_c, wind_m_s)
    gain_wh = power_w * pv.POWER_LOSS_PER_C * drop_c * reheat_s / 3600
    cost_wh = pump.power_w * for_s / 3600
    reason = f"{panel_c:.1f} °C; a pulse gains about {gain_wh:.2f} Wh and costs {cost_wh:.2f} Wh"
    if gain_wh <= cost_wh:
        return Decision(reason, Memory(True, None, memory.lowest_c, drop_c))
    return Decision(reason, Memory(True, panel_c, panel_c, drop_c), Spray(now_s, for_s))


def wash_due(config: Config, readings: Readings, pump: PumpState, sun: Sun, unix_s: float) -> bool:
    """At dawn on cool glass, once nothing has rinsed it for long enough."""
    cooling = config.cooling
    panel_c = readings.panel_temp_c
    if not (cooling and cooling.pump and cooling.wash) or pump.refusal or panel_c is None:
        return False
    wash = cooling.wash
    clean_s = pump.clean_unix_s
    # Due six hours early, because the time of dawn changes from day to day.
    dirty = clean_s is not None and unix_s - clean_s > wash.every_days * 86400 - 21600
    dawn = sun.hour_angle_deg < 0 and sun.elevation_deg > 0
    return (
        dirty
        and dawn
        and (sun.elevation_deg < 10 or cooling.not_before is not None or sun.hour_angle_deg < -150)
        and wash.min_c <= pump.coldest_c
        and panel_c <= wash.max_c
        and water_left_s(cooling, cooling.pump, pump.water_l) >= wash.spray_s
        and not quiet_hours(config, cooling, unix_s)
    )
