"""Scores a simulation's truth.csv with pvlib. No sun or sky here is trackerd's own."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, TextIO

import numpy as np
import pandas as pd
import pvlib

from benchmarks.sites import Site
from trackerd.config.mounts import TiltRoll
from trackerd.config.schema import Config
from trackerd.physics.geometry import tilt_and_azimuth
from trackerd.sim.world import World

_RATED_W, _PUMP_W, _FLOW_L_MIN = 13 * 17.4 * 4.6, 30, 4
_POWER_PER_C = -0.0045
_STUDY_EVERY_MIN = 5


def read_truth(folders: Sequence[Path]) -> Any:
    truth = pd.concat(pd.read_csv(folder / "truth.csv") for folder in folders)
    truth["month"] = truth.time.str[:7]
    return truth.set_index(pd.DatetimeIndex(pd.to_datetime(truth.time, utc=True)))


def sunlight_w_m2(sky: Any, tilt_deg: Any, azimuth_deg: Any) -> Any:
    return pvlib.irradiance.get_total_irradiance(
        tilt_deg,
        azimuth_deg,
        sky.apparent_zenith,
        sky.azimuth,
        sky.dni,
        sky.ghi,
        sky.dhi,
        dni_extra=pvlib.irradiance.get_extra_radiation(sky.index),
        model="haydavies",
        albedo=0.2,
    ).poa_global.fillna(0)


def facing_the_sun(sky: Any) -> tuple[Any, Any]:
    return sky.apparent_zenith.clip(0, 80), sky.azimuth.clip(45, 315)


def _tracking(sky: Any, tilt_deg: Any, azimuth_deg: Any, starts: float) -> dict[str, float]:
    ideal = sunlight_w_m2(sky, *facing_the_sun(sky)).sum()
    error_deg = pvlib.irradiance.aoi(tilt_deg, azimuth_deg, sky.apparent_zenith, sky.azimuth)
    return {
        "share_pct": 100 * sunlight_w_m2(sky, tilt_deg, azimuth_deg).sum() / ideal,
        "starts_a_day": starts / (len(sky) / 1440),
        "error_p95_deg": error_deg[sky.apparent_elevation > 12].quantile(0.95),
    }


def studys_rule(sky: Any) -> dict[str, float]:
    """Perfect axes, sent every five minutes of daylight to where the sun is."""
    moving = (sky.index.minute % _STUDY_EVERY_MIN == 0) & (sky.apparent_elevation > 0)
    poses = [angle.where(moving).ffill().bfill() for angle in facing_the_sun(sky)]
    starts = sum((pose.diff().abs() > 0).sum() for pose in poses)
    return _tracking(sky, poses[0], poses[1], starts)


def score(site: Site, truth: Any, sky: Any = None) -> dict[str, float]:
    """Cooling's gain is the power at the panel's temperature, less that of an unsprayed twin."""
    sky = site.sky(truth.index) if sky is None else sky
    pose = truth.surface_tilt_deg, truth.surface_azimuth_deg
    light = sunlight_w_m2(sky, *pose)
    wet_w, dry_w = (
        pvlib.pvsystem.pvwatts_dc(light, temp_c, _RATED_W, _POWER_PER_C)
        for temp_c in (truth.panel_temp_c, truth.dry_panel_temp_c)
    )
    net_wh = (wet_w - dry_w) / 60 - truth.pump_on_s * _PUMP_W / 3600
    water_l = truth.pump_on_s.sum() * _FLOW_L_MIN / 60
    return {
        **_tracking(sky, *pose, truth.motor_starts.sum()),
        "net_kwh": net_wh.sum() / 1000,
        "net_pct": 100 * net_wh.sum() / (dry_w.sum() / 60),
        "water_l": water_l,
        "net_wh_l": net_wh.sum() / water_l if water_l else 0.0,
        "worst_month_wh": net_wh.groupby(truth.month).sum().min(),
    }


def surface_tilt_deg(world: World) -> float:
    return tilt_and_azimuth(world.geometry.facing(world.angles_deg()))[0]


def under_a_clear_sky(file: TextIO, config: Config) -> dict[str, float]:
    """Tracking alone, under Ineichen's sky, where a pointing error costs the most."""
    truth = pd.read_csv(file)
    truth.index = pd.DatetimeIndex(pd.to_datetime(truth.time, utc=True))
    place = pvlib.location.Location(config.site.latitude_deg, config.site.longitude_deg, altitude=0)
    sun = place.get_solarposition(truth.index)
    sky = place.get_clearsky(truth.index, solar_position=sun, linke_turbidity=3).join(sun)
    pose = truth.surface_tilt_deg, truth.surface_azimuth_deg
    if not isinstance(config.mount, TiltRoll):
        return _tracking(sky, *pose, truth.motor_starts.sum())
    best = _best_tilt_and_roll(sky, config.mount)
    error_deg = pvlib.irradiance.aoi(*pose, *best)[sky.apparent_elevation > 12]
    return {
        "share_pct": 100 * sunlight_w_m2(sky, *pose).sum() / sunlight_w_m2(sky, *best).sum(),
        "starts_a_day": truth.motor_starts.sum() / (len(sky) / 1440),
        "error_p95_deg": error_deg.quantile(0.95),
    }


def _best_tilt_and_roll(sky: Any, mount: TiltRoll) -> tuple[Any, Any]:
    """The surface's tilt and azimuth, as near to the sun as a south-facing frame's limits allow."""
    zenith, azimuth = np.radians(sky.apparent_zenith.clip(upper=90)), np.radians(sky.azimuth)
    south, west = -np.sin(zenith) * np.cos(azimuth), -np.sin(zenith) * np.sin(azimuth)
    tilt = np.arctan2(south, np.cos(zenith)).clip(
        *np.radians([mount.tilt.min_deg, mount.tilt.max_deg])
    )
    roll = np.arctan2(west, south * np.sin(tilt) + np.cos(zenith) * np.cos(tilt))
    roll = roll.clip(*np.radians([mount.roll.min_deg, mount.roll.max_deg]))
    facing = 180 + np.degrees(np.arctan2(np.sin(roll), np.cos(roll) * np.sin(tilt)))
    return np.degrees(np.arccos(np.cos(roll) * np.cos(tilt))), facing
