"""The papers' models, against the papers, pvlib and a ray trace."""

import json
from math import cos, radians, sin

import numpy as np
import pvlib
import pytest
from harness import make_config, read_csv, trackerd
from pytest import approx

from trackerd.physics import dust, heat, pv, sky
from trackerd.physics.geometry import normal, toward
from trackerd.physics.thermistor import Curve
from trackerd.physics.trough import Trough
from trackerd.sim.panel import Panel

SHEETS = [
    *pv.MODULES.values(),
    pv.DataSheet(49.5, 13.9, 41.6, 13.1, 72),
    pv.DataSheet(37.8, 9.0, 30.6, 8.5, 60),
]


def model(*arguments):
    return json.loads(trackerd("model", *arguments, "--json").stdout)


@pytest.mark.parametrize("sheet", SHEETS)
def test_the_fit_peaks_at_the_rated_point(sheet):
    diode = pv.fit(sheet)
    assert diode.maximum_power() == approx((sheet.v_mp_v, sheet.i_mp_a), rel=1e-3)
    assert (diode.open_circuit_v(), diode.current_a(0)) == approx(sheet[:2], rel=1e-3)


@pytest.mark.parametrize("form", pv.FORMS)
@pytest.mark.parametrize("sheet", SHEETS)
def test_each_form_agrees_with_pvlibs_solver(sheet, form):
    assert pv.fit(sheet, form).current_a(sheet.v_mp_v) == approx(sheet.i_mp_a, rel=1e-3)
    for light, temp_c in ((1000, 25), (30, -10), (1600, 85)):
        diode = pv.fit(sheet, form).at(light, temp_c, sheet.cells_in_series).wired(3, 2)
        shunt_ohm = 1 / diode.shunt_siemens if diode.shunt_siemens > 1e-9 else np.inf
        five = (*diode[:3], shunt_ohm, diode.thermal_v)
        assert diode.maximum_power().power_w == approx(
            pvlib.pvsystem.singlediode(*five)["p_mp"], rel=1e-3
        )
        volts, amps = np.array(diode.curve(9)).T
        assert amps == approx(pvlib.pvsystem.i_from_v(volts, *five), abs=1e-3 * diode.photo_a)


@pytest.mark.parametrize(("ratio", "low", "high"), [(1, 29.34, 37.86), (1.66, 47.16, 52.98)])
def test_the_sm46_gives_what_the_paper_measured(ratio, low, high):
    conditions = ("--irradiance", 830, "--air-temp", 25, "--concentration", ratio)
    assert low < model("iv", "--module", "siemens-sm46", *conditions)["p_mp_w"] < high


def test_power_falls_by_about_the_papers_coefficient():
    cool, warm = model("iv", "--module", "siemens-sm46", "--cell-temp", 25, "--cell-temp", 45)[
        "points"
    ]
    assert (1 - warm["p_mp_w"] / cool["p_mp_w"]) / 20 == approx(0.0045, abs=0.0007)


def test_curves_are_written_as_csv_and_as_a_plot(tmp_path):
    several = ("iv", "--irradiance", 0, "--irradiance", 500, "--irradiance", 1000, "--out")
    model(*several, tmp_path / "iv.csv")
    model(*several, tmp_path / "iv.png")
    peak_w = max(float(row["power_w"]) for row in read_csv(tmp_path / "iv.csv"))
    assert peak_w == approx(13 * 17.4 * 4.6, rel=1e-3)
    assert (tmp_path / "iv.png").read_bytes().startswith(b"\x89PNG")


def ray_trace(trough, error_deg, rays=4000):
    """Where each ray that enters the mouth meets the panel, and with what share of a sun."""
    angle, length = radians(trough.mirror_angle_deg), trough.mirror_width
    half, height = 0.5 + length * sin(angle), length * cos(angle)
    for n in range(rays):
        at = np.array([half * (2 * (n + 0.5) / rays - 1), height])
        way = np.array([sin(radians(error_deg)), -cos(radians(error_deg))])
        share = 2 * half * cos(radians(error_deg)) / rays
        while way[1] < 0:
            walls = [(np.array([0.0, 1.0]), np.zeros(2))]
            walls += [
                (np.array([-s * cos(angle), sin(angle)]), np.array([s / 2, 0])) for s in (-1, 1)
            ]
            reach, wall = min(
                ((point - at) @ face / (way @ face), i)
                for i, (face, point) in enumerate(walls)
                if way @ face < -1e-12
            )
            at = at + reach * way
            if wall == 0:
                yield at[0], share
                break
            way, share = (
                way - 2 * (way @ walls[wall][0]) * walls[wall][0],
                share * trough.reflectance,
            )


@pytest.mark.parametrize(
    ("mirror_deg", "error_deg"), [(30, 0), (30, 3), (25, 2), (40, 3), (30, 20)]
)
def test_the_trough_formulas_agree_with_a_ray_trace(mirror_deg, error_deg):
    trough = Trough(mirror_deg, 3, 0.7)
    traced = sum(share for _, share in ray_trace(trough, error_deg))
    assert trough.beam_gain(error_deg) == approx(traced, rel=0.002)
    if error_deg <= 3:
        perfect = trough._replace(reflectance=1)
        assert sum(s for _, s in ray_trace(perfect, error_deg)) == approx(
            trough.geometric_ratio, rel=0.003
        )
        assert trough.effective_ratio == approx(traced, rel=0.003)


@pytest.mark.parametrize(("acceptance", "geometric", "effective"), [(0, 2, 1.70), (3, 1.834, 1.58)])
def test_the_troughs_figures_are_the_papers(acceptance, geometric, effective):
    found = model("trough", "--mirror-angle", 30, "--acceptance", acceptance)
    assert found["geometric_concentration"] == approx(geometric, abs=0.001)
    assert found["effective_concentration"] == approx(effective, abs=0.005)
    assert found["longest_period_min"] == 8 * acceptance
    assert trackerd("model", "trough", "--mirror-angle", 50).exit_code == 1


def test_hourly_tilts_are_near_those_measured_in_kaohsiung():
    place = ("--lat", 22.63, "--lon", 120.3, "--timezone", "Asia/Taipei", "--date", "2005-04-23")
    found = model("tilt", *place)
    tilts = [hour["tilt_deg"] for hour in found["hours"] if "07" <= hour["time"][11:13] <= "17"]
    assert tilts == approx([70, 60, 45, 30, 15, 7, 15, 30, 45, 60, 70], abs=4.5)
    assert found["year"]["tilt_deg"] == approx(22.63, abs=3)
    assert found["seasons"][0]["tilt_deg"] > 22.63 + 10


def test_yield_is_the_thesiss():
    found = model("yield", "--kwp", 10, 248.98, 230.71, 287.43, 341.95, 383.28)["months"]
    assert [m["energy_kwh"] for m in found] == approx([691.6, 640.9, 798.6, 950.1, 1064.5], abs=0.3)


@pytest.mark.parametrize(
    ("kind", "last", "within"), [("sand", 11.77 / 22.848, 5), ("ash", 3.605 / 30.058, 9)]
)
def test_the_dust_curves_follow_both_tables(kind, last, within):
    points = model("dust")[kind]["points"]
    assert points[-1]["measured_pct"] == approx(100 * last, abs=0.1)
    assert [p["fitted_pct"] for p in points] == approx(
        [p["measured_pct"] for p in points], abs=within
    )


def test_dust_builds_up_and_rain_removes_it():
    dusty = dust.step_g_m2(0, 0, 30 * 86400)
    assert dust.transmission(dusty) < 0.98 < dust.transmission(dust.step_g_m2(dusty, 10, 3600))


def test_evaporation_takes_about_three_degrees_more_after_a_spray():
    panel, air = Panel(make_config().array, 45), heat.Air(22, 60, 2)
    panel.shine(750)
    panel.step(3600, air)
    panel.step(14, air, spray_l_min=4)
    stopped_c = panel.temp_c
    lowest_c = min(panel.step(5, air) or panel.temp_c for _ in range(60))
    assert stopped_c - lowest_c == approx(3, abs=0.6)


@pytest.mark.parametrize(("ghi", "zenith"), [(900, 20), (400, 55), (90, 40), (150, 78)])
def test_the_sky_is_pvlibs_erbs_and_hay_davies(ghi, zenith):
    above, beam = pvlib.irradiance.get_extra_radiation(100), toward(140, 90 - zenith)
    split, light = pvlib.irradiance.erbs(ghi, zenith, 100), sky.split(ghi, beam, above)
    assert light[1:] == approx((float(split["dni"]), float(split["dhi"])))
    theirs = pvlib.irradiance.get_total_irradiance(
        35, 170, zenith, 140, light[1], ghi, light[2], above, albedo=0.2, model="haydavies"
    )
    assert sky.on_panel_w_m2(light, beam, normal(35, 170), above) == approx(
        float(theirs["poa_global"])
    )


def test_both_thermistor_curves_match_a_10k_table():
    standard = Curve(1.129148e-3, 2.34125e-4, 8.76741e-8)
    assert [standard.temperature_c(ohm) for ohm in (32650, 10000, 3603)] == approx(
        [0, 25, 50], abs=0.05
    )
    assert Curve.from_beta(10000, 3950).temperature_c(3588) == approx(50, abs=0.05)
