import json

import pytest
from harness import PULSE_WIND, REFERENCE, config_text, example, site, trackerd
from pytest import approx

from trackerd.config import coordinates, likely_mistakes, load, source, zones
from trackerd.config.site import Site
from trackerd.errors import ConfigError


def loaded(**changes):
    return load.validate(source.parse(config_text(**changes), "test.yaml"))


def warned(**changes):
    return " ".join(loaded(**changes).warnings)


@pytest.mark.parametrize(
    "typed",
    [
        *("22.993", "+22.993", "22,993", "22.993N", "N 22.993", "22.993° north", "２２．９９３"),
        *("22°59'35\"N", "22° 59′ 35″ N", "22º59’35”", "22°59'35''", "22 59 35 N", "22:59:35"),
        *("22d59m35s", "22d 59m 35s N", "N22°59.58'", "22°59'34,8\"N", "北緯22度59分35秒"),
        *("22-59-35N", "22 deg 59' 35\" N", "2.2993e1"),
    ],
)
def test_a_latitude_is_read_however_it_is_written(typed):
    assert coordinates.latitude(typed) == approx(22.993, abs=1e-4)


@pytest.mark.parametrize(
    "typed", ["-0.5", "−0,5", "0.5W", "W 0°30'", "-0°30'", "-0.5 W", "0d30m0sW", "西經0.5"]
)
def test_west_is_negative_even_under_one_degree(typed):
    assert coordinates.longitude(typed) == -0.5


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("120.2E", "swapped"),
        ("120.2", "swapped"),
        ("-22.9N", "disagree"),
        ("22°61'", "under 60"),
        ("22.5°30'", "last part"),
        ("22.993, 120.205", "longitude as 120.205"),
        ("22°59'35\"N 120°12'18\"E", "longitude as 120.205"),
        ("nan", "not a latitude"),
    ],
)
def test_a_latitude_that_cannot_be_says_why(typed, words):
    with pytest.raises(ValueError, match=words):
        coordinates.latitude(typed)


@pytest.mark.parametrize(
    "written",
    [
        "site: {latitude_deg: 22,993, longitude_deg: 120,205, timezone: Asia/Taipei}",
        "site: {latitude_deg: 22,993 N, longitude_deg: 120°12'18\"E, timezone: Asia/Taipei}",
        "site:\n  latitude_deg: 22,993\n  longitude_deg: E120.205\n  timezone: asia / taipei",
    ],
)
def test_the_config_takes_them_too(written):
    text = REFERENCE.read_text()
    given = source.parse(written + text[text.index("\nclock:") :], "test.yaml")
    assert load.validate(given).config == load.reference()


def test_flags_take_them_too():
    def sun(*place):
        return json.loads(trackerd("sun", *place, "--time", "2021-06-15T09:00", "--json").stdout)

    plain = sun("--lat", -33.5, "--lon", 151.25, "--timezone", "Australia/Sydney")
    for zone in ("UTC+10", "Sydney", "AUS Eastern Standard Time"):
        assert sun("--lat", "33°30'S", "--lon", "151,25", "--timezone", zone) == plain


@pytest.mark.parametrize(
    ("place", "typed", "offer"),
    [
        *(((22.99, 120.2), typed, "Asia/Taipei") for typed in ("UTC+8", "GMT +08:00", "+0800")),
        *(((22.99, 120.2), typed, "Asia/Taipei") for typed in ("CST", "Taiwan", "Asia/Taipie")),
        ((22.99, 120.2), "(UTC+08:00) Taipei", "Asia/Taipei"),
        ((41.9, -87.7), "CST", "America/Chicago"),
        ((39.74, -105.18), "UTC−7", "America/Denver"),
        ((34.0, -118.0), "Pacific Time", "America/Los_Angeles"),
        ((28.6, 77.2), "UTC+5.5", "Asia/Kolkata"),
    ],
)
def test_a_real_zone_is_offered(place, typed, offer):
    with pytest.raises(ConfigError, match=f"Did you mean {offer}"):
        loaded(site=site(*place, typed))


@pytest.mark.parametrize(
    ("wrong", "words"),
    [
        ((33.87, 151.21, "Australia/Sydney"), "Did you mean -33.87, 151.21?"),
        ((33.87, 151.21, "Australia/NSW"), "South is negative"),
        ((-22.99, 120.2, "Asia/Taipei"), "Did you mean 22.99, 120.2?"),
        ((23.55, 46.63, "America/Sao_Paulo"), "Did you mean -23.55, -46.63?"),
        ((33.92, 18.42, "Africa/Johannesburg"), "South is negative"),
        ((38.72, 9.14, "Europe/Lisbon"), "West is negative"),
        ((13.4, 52.5, "Europe/Berlin"), "swapped"),
        ((22.99, 120.2, "Etc/GMT+8"), "sign reversed"),
    ],
)
def test_a_site_that_is_not_in_its_zone_gets_a_warning(wrong, words):
    assert words in warned(site=site(*wrong))


def test_real_places_get_no_warning():
    far_from_their_zones_city = [
        (39.47, 75.99, "Asia/Shanghai"),
        (5.55, 95.32, "Asia/Jakarta"),
        (0.03, -51.07, "America/Sao_Paulo"),
        (25.76, -80.19, "US/Eastern"),
        (8.5, 76.9, "Asia/Kolkata"),
        (39.57, 2.65, "Europe/Madrid"),
        (22.99, 120.2, "Etc/GMT-8"),
    ]
    cities = [(*city.place, name) for name, city in zones.cities().items() if "Antarc" not in name]
    assert len(cities) > 300
    for each in far_from_their_zones_city + cities:
        assert list(likely_mistakes.about_site(Site(**site(*each)))) == [], each


def test_travel_for_the_other_hemisphere_gets_a_warning():
    assert "cannot face the noon sun" in warned(site=site(-33.87, 151.21, "Australia/Sydney"))
    assert warned(site=site(35.68, 139.69, "Asia/Tokyo")) == ""


def test_a_stow_speed_in_another_unit_gets_a_warning():
    assert "For 50 km/h write 13.9" in warned(wind=PULSE_WIND | {"stow_m_s": 50})
    assert warned(wind=PULSE_WIND | {"stow_m_s": 22}) == ""


@pytest.mark.parametrize(
    ("typed", "words"),
    [(36, "is GPIO 16"), (40, "is GPIO 21"), (29, "is GPIO 5"), (39, "is ground"), (41, "at most")]
    + [(typed, "is GPIO 17") for typed in ("pin 11", "BOARD11", "header pin 11", "J8:11")],
)
def test_a_header_position_gets_its_gpio_number(typed, words):
    with pytest.raises(ConfigError, match=words):
        loaded(cooling__pump__pin=typed)


def test_a_shunt_that_mirrors_can_saturate_gets_a_warning():
    trough = {key: example("v-trough")[key] for key in ("array", "concentrator")}
    # 81.92 mV over 4 mΩ is 20.5 A, and over 3 mΩ 27.3 A. Four bare strings give 20 A at 1 sun.
    assert "full scale at 20.5 A" in warned(**trough, power__shunt_ohm=0.004)
    assert "concentrator" in warned(**trough, power__shunt_ohm=0.003)
    assert warned(array=trough["array"], power__shunt_ohm=0.003) == ""


@pytest.mark.parametrize(("v_per_a", "warns"), [(0.025, True), (0.02, False)])
def test_so_does_a_current_sensor_in_bright_sun(v_per_a, warns):
    voltage = {"input": {"address": 0x49, "channel": 2}, "ratio": 11}
    current = {"input": {"address": 0x49, "channel": 3}, "zero_v": 1.65, "v_per_a": v_per_a}
    power = {"sensor": "analog", "voltage": voltage, "current": current}
    assert ("full scale at 66 A" in warned(power=power)) == warns


@pytest.mark.parametrize(("shunt_ohm", "warns"), [(0.015, True), (0.01, False)])
def test_so_does_the_reference_panels(shunt_ohm, warns):
    power = {"sensor": "ina226", "address": 0x41, "shunt_ohm": shunt_ohm}
    assert ("reference_panel.power.shunt_ohm" in warned(reference_panel={"power": power})) == warns
