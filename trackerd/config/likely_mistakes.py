"""Settings that load, but are probably not what was meant. Each is a warning."""

from collections.abc import Iterator
from datetime import UTC, datetime

from trackerd import sun
from trackerd.config import meters, schema, wind_units, zones
from trackerd.config.coordinates import distance_km
from trackerd.config.site import Site
from trackerd.config.source import Key, Problem
from trackerd.physics.geometry import equator_azimuth_deg

# Sun beside a bright cloud gives this much more than the data sheet's 1000 W/m².
BRIGHT_SKY = 1.25
_ZONE_WIDTH_H = 3.2  # western China's clocks are three hours ahead of its sun
_FAR_KM = 1200
_STORM_M_S = 25
_TROPIC_DEG = 23.5
_STEEPER_DEG = 30


def warnings(config: schema.Config) -> Iterator[Problem]:
    yield from about_site(config.site)
    yield from _facing(config)
    yield from _wind(config)
    yield from _wind_unit(config.wind)
    yield from _steep_stows(config)
    yield from _battery(config.battery)
    yield from _full_scales(config)


def about_site(site: Site) -> Iterator[Problem]:
    if mirrored := _mirrored(site):
        yield mirrored
        return
    offset = datetime(2025, 1, 15, tzinfo=UTC).astimezone(site.zone).utcoffset()
    zone_deg = offset.total_seconds() / 240 if offset else 0.0
    apart_h = abs(sun.wrap_deg(site.longitude_deg - zone_deg)) / 15
    if apart_h <= _ZONE_WIDTH_H:
        return
    apart = f"is {apart_h:.0f} hours from"
    near = zones.nearest(site.place)
    if site.timezone.startswith("Etc/GMT") and zone_deg:
        advice = f"An Etc/GMT name has its sign reversed. Did you mean {near}?"
        yield Problem(("site", "timezone"), f"{apart} the site's sun. {advice}")
    else:
        advice = f"Is a minus sign missing? West is negative. The nearest zone is {near}."
        yield Problem(("site", "longitude_deg"), f"{apart} the time zone {site.timezone}. {advice}")


def _mirrored(site: Site) -> Problem | None:
    """A site far from its zone's city, which a changed sign or a swap would bring close."""
    city = zones.city_of(site.timezone)
    if not city or (away_km := distance_km(site.place, city.place)) < _FAR_KM:
        return None
    latitude, longitude = site.place
    # A large country may have one zone, and be on both sides of the equator.
    neighbour = zones.city_of(zones.nearest(site.place))
    in_its_country = neighbour and neighbour.country == city.country
    if neighbour and in_its_country and distance_km(site.place, neighbour.place) < _FAR_KM / 2:
        return None
    sign = "Is a minus sign missing, or one too many?"
    mistakes = [
        ((-latitude, longitude), "latitude_deg", f"{sign} South is negative."),
        ((latitude, -longitude), "longitude_deg", f"{sign} West is negative."),
        ((-latitude, -longitude), "latitude_deg", f"{sign} South and west are negative."),
    ]
    if abs(longitude) <= 90:
        mistakes.append(
            ((longitude, latitude), "latitude_deg", "Is it swapped with the longitude?")
        )
    place, key, advice = min(mistakes, key=lambda each: distance_km(each[0], city.place))
    if distance_km(place, city.place) > min(0.45 * away_km, 2500):
        return None
    where = f"puts the site {away_km:.0f} km from {site.timezone}"
    return Problem(("site", key), f"{where}. {advice} Did you mean {place[0]:g}, {place[1]:g}?")


def _facing(config: schema.Config) -> Iterator[Problem]:
    """Travel copied from an example in the other hemisphere."""
    axis = config.mount.axes.get("azimuth")
    latitude_deg = config.site.latitude_deg
    noon_deg = equator_azimuth_deg(latitude_deg)
    if not axis or abs(latitude_deg) < _TROPIC_DEG:
        return
    if (noon_deg - axis.min_deg) % 360 > axis.max_deg - axis.min_deg:
        usual = "45 to 315" if latitude_deg > 0 else "-135 to 135"
        message = f"cannot face the noon sun, which is at {noon_deg:.0f}° here."
        yield Problem(("mount", "azimuth"), f"{message} The usual travel, in degrees, is {usual}.")


def _wind(config: schema.Config) -> Iterator[Problem]:
    speeds: dict[Key, float] = {}
    if config.wind:
        speeds["wind", "stow_m_s"] = config.wind.stow_m_s
        speeds["wind", "steep_m_s"] = config.wind.steep_m_s or 0
    if config.cooling:
        speeds["cooling", "max_wind_m_s"] = config.cooling.max_wind_m_s
    for key, speed in speeds.items():
        if speed > _STORM_M_S:
            yield Problem(
                key,
                f"is {speed * 3.6:.0f} km/h, which is a severe storm. For {speed:g} km/h write "
                f"{speed / 3.6:.1f}; for {speed:g} mph, {speed * 0.44704:.1f}.",
            )


def _wind_unit(wind: meters.Wind | None) -> Iterator[Problem]:
    if not wind or not isinstance(meter := wind.anemometer, meters.TopicAnemometer):
        return
    key, name = ("field", meter.field) if meter.field else ("topic", meter.topic)
    if (unit := wind_units.named_in(name)) and unit != meter.unit:
        message = f"names {unit}, but its values are read as {meter.unit}. Set `unit: {unit}`."
        yield Problem(("wind", "anemometer", key), message)


def _steep_stows(config: schema.Config) -> Iterator[Problem]:
    for name, axis in config.mount.axes.items():
        choices = axis.stow_deg if isinstance(axis.stow_deg, tuple) else ()
        slopes_deg = [abs(deg) for deg in choices]
        if name != "azimuth" and choices and max(slopes_deg) - min(slopes_deg) > _STEEPER_DEG:
            message = (
                "is a list, and the axis stows at the nearest angle, "
                f"so a storm may raise the panel to {max(slopes_deg):g}°."
            )
            yield Problem(("mount", name, "stow_deg"), message)


def _battery(battery: meters.Battery | None) -> Iterator[Problem]:
    if battery and battery.resume_v > 1.3 * battery.low_v:
        message = (
            "is far over low_v. If the battery never reaches it, low-battery protection never ends."
        )
        yield Problem(("battery", "resume_v"), message)
    elif battery and battery.resume_v < 1.02 * battery.low_v:
        message = "is so near low_v that a resting battery reaches it without being charged."
        yield Problem(("battery", "resume_v"), f"{message} Try {1.07 * battery.low_v:.1f} V.")


def brightest_a(array: schema.Array, strings: int, gain: float = 1.0) -> float:
    """The most current that so many strings give, as when a charger shorts them."""
    return array.module.i_sc_a * strings * gain * BRIGHT_SKY


def _full_scales(config: schema.Config) -> Iterator[Problem]:
    array = config.array
    supply_v = config.analog.supply_v
    if config.power:
        gain = 1.0
        why = "in bright sun"
        if config.concentrator:
            gain = config.concentrator.trough.effective_ratio
            why = f"in bright sun, with the concentrator's {gain:.2f} suns"
        amps = brightest_a(array, array.strings_in_parallel, gain)
        if battery_v := config.power.battery_side_v:
            # An MPPT controller turns the array's spare voltage into current.
            amps = max(amps, array.rated_w * gain * BRIGHT_SKY / battery_v)
            why += f", on the side of a {battery_v:g} V battery"
        yield from _current(("power",), config.power.current_scale(supply_v), amps, why)
    if panel := config.reference_panel:
        key = ("reference_panel", "power")
        amps = brightest_a(array, panel.modules)
        yield from _current(key, panel.power.current_scale(supply_v), amps, "in bright sun")
    if config.irradiance and (most := config.irradiance.w_m2_per_v * supply_v) < 1000:
        message = f"reaches full scale at {most:.0f} W/m², and sunlight can exceed 1000 W/m²."
        yield Problem(
            ("irradiance", "w_m2_per_v"), f"{message} Check the value, or fit a voltage divider."
        )


def _current(key: Key, scale: meters.CurrentScale, amps: float, why: str) -> Iterator[Problem]:
    if amps > scale.most_a:
        fitting = 0.99 * scale.value * scale.most_a / amps
        yield Problem(
            (*key, *scale.key),
            f"reaches full scale at {scale.most_a:.3g} A, but the panels can give {amps:.3g} A "
            f"{why}, so readings would be too low. Use {fitting:.3g} {scale.unit} or less.",
        )
