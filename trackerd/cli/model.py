"""`trackerd model`: the papers' models, without the daemon."""

import calendar
from datetime import date, datetime, tzinfo
from itertools import product
from pathlib import Path
from typing import Any

import click

from trackerd.analysis import extra
from trackerd.cli import common
from trackerd.cli.sun import hours_of_daylight, site_of, site_options
from trackerd.config.schema import Concentrator
from trackerd.errors import TrackerError
from trackerd.physics import dust as dusts
from trackerd.physics import planning, pv
from trackerd.physics import trough as troughs

_CURVE_POINTS = 201
_SEASONS = ((12, 1, 2), (3, 4, 5), (6, 7, 8), (9, 10, 11))


@click.group()
def model() -> None:
    """Compute a module's curves, a V-trough, the best tilt, a yield or the loss from dust.

    Example: trackerd model iv --module siemens-sm46 --irradiance 830 --air-temp 25
    """


@model.command()
@common.config_option
@click.option(
    "--module",
    type=click.Choice(list(pv.MODULES), False),
    help="Use this module, not the config's array.",
)
@click.option(
    "--irradiance", type=common.number(0, 2000), multiple=True, help="In W/m² [default: 1000]."
)
@click.option(
    "--air-temp", type=common.number(-60, 70), multiple=True, help="The air's temperature, in °C."
)
@click.option(
    "--cell-temp", type=common.number(-60, 150), multiple=True, help="In °C [default: 25]."
)
@click.option(
    "--concentration",
    type=common.number(0.1, 4),
    help="By how much mirrors multiply the light [default: the array's, or 1].",
)
@click.option(
    "--form",
    type=click.Choice(pv.FORMS, False),
    default="full",
    help="Which of the diode model's resistances to keep [default: full].",
)
@click.option(
    "--of",
    "level",
    type=click.Choice(["cell", "module", "array"], False),
    default="array",
    help="What the curve is of [default: array].",
)
@click.option(
    "--out",
    type=click.Path(path_type=Path, dir_okay=False),
    help="Write the curves to a .csv, .png or .svg file.",
)
@common.json_option
def iv(
    path: Path | None,
    module: str | None,
    irradiance: tuple[float, ...],
    air_temp: tuple[float, ...],
    cell_temp: tuple[float, ...],
    concentration: float | None,
    form: str,
    level: str,
    out: Path | None,
    as_json: bool,
) -> None:
    """The maximum power point, and I-V and P-V curves. Repeat an option for several curves.

    Example: trackerd model iv --module siemens-sm46 --irradiance 830 --air-temp 25
    """
    if air_temp and cell_temp:
        raise click.UsageError("Give --air-temp or --cell-temp, not both.")
    if module:
        sheet = pv.MODULES[module]
        series, parallel = 1.0, 1.0
    else:
        config = common.config_or_reference(path)
        array = config.array
        mirrors = config.concentrator
        sheet = array.module.sheet
        series, parallel = array.modules_in_series, array.strings_in_parallel
        concentration = concentration or (mirrors.trough.effective_ratio if mirrors else 1.0)
    if level == "module":
        series, parallel = 1.0, 1.0
    elif level == "cell":
        series, parallel = 1 / sheet.cells_in_series, 1.0
    try:
        fitted = pv.fit(sheet, form)
    except ValueError:
        raise TrackerError(
            f"The {form} form cannot be fitted to this module's data sheet."
        ) from None
    points = []
    curves = []
    for sun_w_m2, temp_c in product(irradiance or [1000.0], air_temp or cell_temp or [25.0]):
        light_w_m2 = sun_w_m2 * (concentration or 1.0)
        cell_c = pv.cell_temperature_c(temp_c, light_w_m2, sheet.noct_c) if air_temp else temp_c
        diode = fitted.at(light_w_m2, cell_c, sheet.cells_in_series).wired(series, parallel)
        peak = diode.maximum_power()
        found = {
            "irradiance_w_m2": sun_w_m2,
            "cell_temp_c": cell_c,
            "p_mp_w": peak.power_w,
            "v_mp_v": peak.voltage_v,
            "i_mp_a": peak.current_a,
            "v_oc_v": diode.open_circuit_v(),
            "i_sc_a": diode.current_a(0.0),
        }
        points.append({key: round(value, 5) for key, value in found.items()})
        label = f"{sun_w_m2:g} W/m², cell {cell_c:.0f} °C"
        curves.append((label, diode.curve(_CURVE_POINTS) if out else [], peak))
    what = module or "the array"
    if level != "array":
        what = f"one {level} of {what}"
    if out:
        _write_curves(out, points, curves, f"I-V and P-V curves of {what}")
    if as_json:
        common.print_json({**points[0], "concentration": concentration or 1.0, "points": points})
        return
    header = ("W/m²", "Cell °C", "Pmp W", "Vmp V", "Imp A", "Voc V", "Isc A")
    rows = [[f"{v:.{2 if i > 1 else i}f}" for i, v in enumerate(p.values())] for p in points]
    click.echo(f"Single-diode model of {what}, at a concentration of {concentration or 1:.3g}")
    click.echo(common.table(header, rows))


def _write_curves(out: Path, points: list[dict[str, float]], curves: list[Any], title: str) -> None:
    if out.suffix.lower() == ".csv":
        lines = [
            f"{given['irradiance_w_m2']:g},{given['cell_temp_c']:.2f},"
            f"{point.voltage_v:.5f},{point.current_a:.5f},{point.power_w:.4f}\n"
            for given, (_, curve, _) in zip(points, curves, strict=True)
            for point in curve
        ]
        out.write_text("irradiance_w_m2,cell_temp_c,voltage_v,current_a,power_w\n" + "".join(lines))
    elif out.suffix.lower() in (".png", ".svg"):
        extra.require("matplotlib", "A plot")
        from trackerd.analysis import plots

        plots.iv_curves(curves, title).savefig(out)
    else:
        raise click.BadParameter("end its name in .csv, .png or .svg.", param_hint="--out")


@model.command()
@common.config_option
@click.option("--mirror-angle", type=common.number(1, 89), help="Degrees from the panel's normal.")
@click.option(
    "--acceptance", type=common.number(0, 30), help="The largest pointing error, degrees."
)
@click.option("--reflectance", type=common.number(0, 1), help="The share that mirrors reflect.")
@common.json_option
def trough(
    path: Path | None,
    mirror_angle: float | None,
    acceptance: float | None,
    reflectance: float | None,
    as_json: bool,
) -> None:
    """Size a V-trough. The defaults are the config's, or 30°, ±3° and 0.7.

    Example: trackerd model trough --mirror-angle 30 --acceptance 3
    """
    config = common.optional_config(path)
    mirrors = config.concentrator if config else None
    usual = (mirrors or Concentrator.model_validate({})).trough
    given = zip((mirror_angle, acceptance, reflectance), usual, strict=True)
    shape = troughs.Trough(*(default if value is None else value for value, default in given))
    low, high = troughs.mirror_angle_range_deg(shape.acceptance_deg)
    valid = f"{low:g}° to {high:g}° at ±{shape.acceptance_deg:g}°"
    if not low <= shape.mirror_angle_deg <= high:
        raise TrackerError(
            f"Mirrors at {shape.mirror_angle_deg:g}° light the panel unevenly. Use {valid}."
        )
    found = {
        **shape._asdict(),
        "min_mirror_angle_deg": low,
        "max_mirror_angle_deg": high,
        "mirror_width_ratio": round(shape.mirror_width, 4),
        "geometric_concentration": round(shape.geometric_ratio, 4),
        "even_light_concentration": round(shape.even_light_ratio, 4),
        "effective_concentration": round(shape.effective_ratio, 4),
        "longest_period_min": troughs.longest_period_min(shape.acceptance_deg),
    }
    rows = [
        ("Mirror angle", f"{shape.mirror_angle_deg:g}°; valid from {valid}"),
        ("Mirror width", f"{shape.mirror_width:.3f} of the panel's"),
        ("Geometric", f"{shape.geometric_ratio:.3f} suns ({shape.even_light_ratio:.3f} at ±0°)"),
        (
            "Effective",
            f"{shape.effective_ratio:.3f} suns, at a reflectance of {shape.reflectance:g}",
        ),
        ("Longest period", f"{found['longest_period_min']:g} min, aiming half a period ahead"),
    ]
    if as_json:
        common.print_json(found)
    else:
        click.echo(common.aligned(rows))


@model.command()
@site_options
@click.option(
    "--date", "day", type=common.DATE, help="The day of the hourly table [default: today]."
)
@common.json_option
def tilt(
    path: Path | None,
    lat: float | None,
    lon: float | None,
    timezone: tzinfo | None,
    day: date | None,
    as_json: bool,
) -> None:
    """The best tilt under a clear sky: by hour, month and season, and for the year.

    Example: trackerd model tilt --lat 22.63 --lon 120.3 --timezone Asia/Taipei
    """
    site = site_of(path, lat, lon, timezone)
    day = day or datetime.now(site.zone).date()

    def best(months: tuple[int, ...]) -> dict[str, Any]:
        fixed, turning = (
            planning.best_tilt_deg(site.latitude_deg, months, t) for t in (False, True)
        )
        return {"months": list(months), "tilt_deg": fixed, "turning_tilt_deg": turning}

    def facing(hour: datetime) -> dict[str, Any]:
        elevation_deg = site.locate(hour.timestamp()).apparent_elevation_deg
        return {
            "time": hour.isoformat(),
            "tilt_deg": round(planning.facing_tilt_deg(elevation_deg), 1),
        }

    hours = [facing(hour) for hour in hours_of_daylight(day, site)]
    months = [best((month,)) for month in range(1, 13)]
    seasons = [best(each) for each in _SEASONS]
    year = best(tuple(range(1, 13)))
    if as_json:
        common.print_json({"hours": hours, "months": months, "seasons": seasons, "year": year})
        return
    rows = [(hour["time"][11:16], f"{hour['tilt_deg']:.0f}°") for hour in hours]
    click.echo(f"{common.table((str(day), 'Facing the sun'), rows)}\n")
    spans = []
    for span in (*months, *seasons, year):
        ends = dict.fromkeys(calendar.month_abbr[span["months"][end]] for end in (0, -1))
        spans.append(("-".join(ends), f"{span['tilt_deg']}°", f"{span['turning_tilt_deg']}°"))
    click.echo(common.table(("Months", "Facing the equator", "Turning in azimuth"), spans))


@model.command("yield")
@common.config_option
@click.argument("irradiation", type=common.number(0, 5000), nargs=-1, required=True)
@click.option(
    "--unit", type=click.Choice(["mj", "kwh"], False), default="mj", help="Per m² [default: mj]."
)
@click.option("--kwp", type=common.number(0.001), help="Rated power [default: the array's].")
@common.json_option
def yield_(
    path: Path | None, irradiation: tuple[float, ...], unit: str, kwp: float | None, as_json: bool
) -> None:
    """Equivalent sun hours and expected energy, from each month's IRRADIATION.

    The result includes no losses. A real array gives less, because of its tilt, heat and dust.

    Example: trackerd model yield --kwp 10 248.98 230.71 287.43
    """
    kwp = kwp or common.config_or_reference(path).array.rated_w / 1000
    hours = [planning.sun_hours(value) if unit == "mj" else value for value in irradiation]
    *months, total = (
        {"sun_hours_h": round(each, 2), "energy_kwh": round(each * kwp, 1)}
        for each in (*hours, sum(hours))
    )
    if as_json:
        common.print_json({"rated_kw": kwp, **total, "months": months})
        return
    named = [*((str(n), month) for n, month in enumerate(months, 1)), ("All", total)]
    rows = [(n, f"{each['sun_hours_h']:.1f}", f"{each['energy_kwh']:.1f}") for n, each in named]
    click.echo(common.table(("Month", "Sun hours", f"kWh from {kwp:.3g} kWp"), rows))


@model.command()
@common.json_option
def dust(as_json: bool) -> None:
    """The thesis's two dust tables, beside the curves fitted to them.

    Example: trackerd model dust
    """
    found: dict[str, Any] = {
        kind: {
            "extinction_m2_g": round(dusts.extinction_m2_g(kind), 5),
            "points": [
                {
                    "dust_g_m2": round(g_m2, 1),
                    "measured_pct": round(100 * share, 1),
                    "fitted_pct": round(100 * dusts.transmission(g_m2, kind), 1),
                }
                for g_m2, share in dusts.measured(kind)
            ],
        }
        for kind in dusts.MEASURED_W
    }
    if as_json:
        common.print_json(found)
        return
    rows = [
        [f"{sand['dust_g_m2']:.0f}", *(f"{p[k]:.0f}%" for p in (sand, ash) for k in list(p)[1:])]
        for sand, ash in zip(found["sand"]["points"], found["ash"]["points"], strict=True)
    ]
    click.echo(common.table(("g/m²", "Sand", "Fitted", "Ash", "Fitted"), rows))
