"""A panel's temperature as one lump, dry or under a sprinkler. All per square metre of glass."""

from math import exp
from typing import NamedTuple

CAPACITY_J_M2_K = 11_000.0
_WATER_J_KG_K = 4186.0
_LATENT_J_KG = 2.42e6
_AIR_J_KG_K = 1006.0
_WIND_AT_PANEL = 0.51  # of the 10 m wind that weather files give


class Wetting(NamedTuple):
    """The wet panel's assumptions. The film is fitted to the thesis's 3 °C after a spray."""

    film_kg_m2: float = 0.03  # the most water that stays on the glass
    capture: float = 0.7  # the share of the spray that lands on it
    evaporation: float = 1.0  # a factor on the heat and mass transfer analogy


class Air(NamedTuple):
    """The air around the panel."""

    temp_c: float
    humidity_pct: float
    wind_m_s: float


def loss_w_m2_k(noct_c: float, wind_m_s: float) -> float:
    """The NOCT rule at its 1 m/s, following the wind as in Faiman's model."""
    return 800 / (noct_c - 20) * (25 + 6.84 * _WIND_AT_PANEL * wind_m_s) / 31.84


def dry_step_c(
    panel_c: float, light_w_m2: float, air_c: float, loss: float, step_s: float
) -> float:
    steady_c = air_c + light_w_m2 / loss
    return steady_c + (panel_c - steady_c) * exp(-loss * step_s / CAPACITY_J_M2_K)


def saturation_pa(temp_c: float) -> float:
    """The pressure of the water in saturated air, by the Magnus formula."""
    return 610.94 * exp(17.625 * temp_c / (temp_c + 243.04))


def _vapour_kg_kg(temp_c: float) -> float:
    return 0.622 * saturation_pa(temp_c) / 101_325


def wet_step(
    panel_c: float, film_kg_m2: float, spray_kg_m2_s: float, air: Air, wet: Wetting, step_s: float
) -> tuple[float, float]:
    """The water's part of a step of a second or two: the new temperature and film.

    Water arrives at air temperature and leaves at the panel's. Where the glass is wet already, it
    runs off. The wet part evaporates.
    """
    landed = spray_kg_m2_s * wet.capture * step_s
    film_kg_m2 += (wet.film_kg_m2 - film_kg_m2) * (1 - exp(-landed / wet.film_kg_m2))
    convection_w_m2_k = 5.7 + 3.8 * _WIND_AT_PANEL * air.wind_m_s
    dryness = _vapour_kg_kg(panel_c) - _vapour_kg_kg(air.temp_c) * air.humidity_pct / 100
    rate_kg_m2_s = wet.evaporation * convection_w_m2_k / _AIR_J_KG_K * max(dryness, 0.0)
    dried = film_kg_m2 * (1 - exp(-rate_kg_m2_s * step_s / wet.film_kg_m2))
    warmed = 1 - exp(-landed * _WATER_J_KG_K / CAPACITY_J_M2_K)
    panel_c -= (panel_c - air.temp_c) * warmed + dried * _LATENT_J_KG / CAPACITY_J_M2_K
    return panel_c, film_kg_m2 - dried


def wetting_time_s(area_m2: float, flow_l_min: float) -> float:
    """How long a sprinkler takes to land one film's worth of water."""
    wet = Wetting()
    return wet.film_kg_m2 * area_m2 / (wet.capture * flow_l_min / 60)
