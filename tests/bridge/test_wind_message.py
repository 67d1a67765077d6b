"""Messages in the forms that real stations publish, and the config's warning about their units."""

import pytest
from harness import config_text
from pytest import approx

from trackerd.bridge import wind_message
from trackerd.config import load, source
from trackerd.config.meters import TopicAnemometer

RTL_433 = '{"model" : "Fineoffset-WHx080", "wind_avg_km_h" : 3.672, "wind_max_km_h" : 6.120}'
ECOWITT = (
    "PASSKEY=0123ABCD&stationtype=GW2000A_V3.1.9&dateutc=2025-03-07+16:32:08&winddir=196"
    "&windspeedmph=5.59&windgustmph=22.37&maxdailygust=44.7&model=GW2000A"
)


def read(content, **keys):
    return wind_message.speed_m_s(content, TopicAnemometer(topic="t", **keys))


@pytest.mark.parametrize(
    ("content", "keys", "speed_m_s"),
    [
        ("4.47", {}, 4.47),
        ('"4.47"', {}, 4.47),
        ("18.0", {"unit": "km/h"}, 5),
        ("150", {"unit": "KM/H"}, 41.667),
        ("20", {"unit": "knots"}, 10.289),
        (RTL_433, {"field": "wind_max_km_h", "unit": "km/h"}, 1.7),
        ('{"windGust_mph": "10.0"}', {"field": "windGust_mph", "unit": "mph"}, 4.47),
        (ECOWITT, {"field": "windgustmph", "unit": "mph"}, 10),
        ('{"wind": {"gust": 7}}', {"field": "wind.gust"}, 7),
    ],
)
def test_a_stations_message_gives_the_wind(content, keys, speed_m_s):
    assert read(content, **keys) == approx(speed_m_s, abs=0.001)


@pytest.mark.parametrize(
    ("content", "field", "words"),
    [
        (ECOWITT, None, "such as windgustmph or windspeedmph$"),
        (RTL_433, "gust", "no field gust. .* such as wind_avg_km_h or wind_max_km_h$"),
        ('{"wind\\u001b[2J": 1}', None, "the gust's field$"),
        ("4.5", "gust", "Remove wind.anemometer.field"),
        *(
            (f'{{"gust": {value}}}', "gust", "not a plain number from 0 to 120 m/s")
            for value in ("null", "true", '"None"', "NaN", "[3]", "-9999", "9" * 400)
        ),
        pytest.param("[" * 60_000, None, "not a plain number", id="deep"),
    ],
)
def test_an_unusable_message_gives_the_remedy(content, field, words):
    with pytest.raises(wind_message.UnusableError, match=words):
        read(content, field=field)


@pytest.mark.parametrize(
    ("meter", "advised"),
    [
        ({"topic": "rtl_433/pi/devices/Fineoffset-WHx080/5/wind_max_km_h"}, "km/h"),
        ({"topic": "rtl_433/pi/devices/Acurite-5n1/wind_avg_mi_h"}, "mph"),
        ({"topic": "weather/windGust_kph"}, "km/h"),
        ({"topic": "weather/windGust_mps", "unit": "mph"}, "m/s"),
        ({"topic": "weather/loop", "field": "windGust_knot"}, "knots"),
        ({"topic": "ecowitt/A1B2", "field": "windgustmph"}, "mph"),
        ({"topic": "mast/gustKmph"}, "km/h"),
        ({"topic": "weather/windGust_kph", "unit": "km/h"}, None),
        ({"topic": "triumph/knotts/farm_south/wind", "unit": "km/h"}, None),
    ],
)
def test_check_warns_when_a_name_gives_another_unit(meter, advised):
    text = config_text(mqtt={"host": "127.0.0.1"}, wind={"anemometer": meter})
    warnings = load.validate(source.parse(text, "test.yaml")).warnings
    assert [each.rpartition("`unit: ")[2] for each in warnings] == [f"{advised}`."] * bool(advised)
