import json
import re
import shlex

import pytest
from harness import ROOT, config_text, trackerd
from pytest import approx

from trackerd.cli import choices, interview
from trackerd.config import assumed, axis_checks, load
from trackerd.faults import Fault
from trackerd.hardware.outputs import Wiring


@pytest.fixture
def file(tmp_path):
    return tmp_path / "config.yaml"


SITE = ("--lat", -33.95, "--lon", 151.18, "--timezone", "Australia/Sydney")


@pytest.mark.parametrize(
    "mount", ["azimuth_tilt", "azimuth_only", "single_axis", "tilt_roll", "fixed"]
)
def test_init_writes_a_config_that_cannot_move_until_it_is_calibrated(file, mount):
    flags = (
        "--mount",
        mount,
        "--motor-level",
        "low",
        "--pump-level",
        "high",
        "--anemometer",
        "yes",
    )
    result = trackerd("init", "--config", file, *SITE, *flags)
    assert "gpio=18=op,dl" in result.stdout
    axes = load.load(file).config.mount.axes.values()
    assert all(axis.drive.active_low and not axis.potentiometer.calibration for axis in axes)


def test_init_asks_and_asks_again(file):
    place, array = "north\n22.99\n120.2\nasia/taipei\n", "22 5 17.4 4.6 36\n1\n13\n"
    typed = f"{place}\n\nhigh\n{array}\nlow\nina226\n0.00075\n\n"
    assert trackerd("init", "--config", file, typed=typed).exit_code == 0
    assert load.load(file).config.array == load.reference().array


def test_init_assumes_no_level_and_replaces_only_the_placeholder(file):
    file.write_bytes((ROOT / "config/placeholder.yaml").read_bytes())
    assert trackerd("init", "--config", file, *SITE).exit_code == 2
    again = ("init", "--config", file, *SITE, "--motor-level", "high")
    assert [trackerd(*again, *more).exit_code for more in ((), (), ("--force",))] == [0, 1, 0]


def asked(file, *answers):
    return trackerd("init", "--config", file, typed="\n".join(answers) + "\n" * 9)


TAINAN, FIXED = ("22.99", "120.2", "Asia/Taipei"), ("fixed", "", "1", "13", "", "")
HOUSE_PANEL = "49,5V 13,9A 41,6V 13,1A 72"


def test_flags_take_a_place_as_people_write_it(file):
    place = ("--lat", "33°52'S", "--lon", "151,2 E", "--timezone", "UTC+10", "--mount", "Fixed")
    assert "Taking UTC+10 as Australia/Sydney" in trackerd("init", "--config", file, *place).stdout
    site = load.load(file).config.site
    assert (site.place, site.timezone) == (approx((-33.86667, 151.2)), "Australia/Sydney")


def test_a_pasted_pair_answers_both_and_the_nearest_zone_is_offered(file):
    assert asked(file, "-33.8688, 151.2093", "", *FIXED).exit_code == 0
    site = load.load(file).config.site
    assert (site.place, site.timezone) == ((-33.8688, 151.2093), "Australia/Sydney")


def test_each_refused_answer_is_asked_again_and_the_others_are_kept(file):
    module = ("49.5 13.9 41.6 13.1 144", HOUSE_PANEL)
    power = ("ina226", "ina228", "0.75", "0.75 mΩ")
    site = (*TAINAN[:2], "Mars", "Taipei")
    result = asked(file, *site, "fixed", *module, "1", "2", "", "", *power)
    assert result.stdout.count("Error: ") == 4
    for words in ("not a time zone", "halve the count", "36 V at most", "0.218 A at most"):
        assert words in result.stdout
    config, warnings = load.load(file)
    assert (config.array.module.v_oc_v, config.array.modules, warnings) == (49.5, 2, [])
    assert (config.power.sensor, config.power.shunt_ohm) == ("ina228", 0.00075)


def test_the_analogue_sensor_that_it_advises_can_be_chosen(file):
    power = ("ina228", "analog", "11", "101", "0.33", "66 mV/A")
    result = asked(file, *TAINAN, "fixed", HOUSE_PANEL, "4", "1", "", "", *power)
    assert result.stdout.count("Error: ") == 2
    power = load.load(file).config.power
    assert (power.voltage.ratio, power.current.zero_v, power.current.v_per_a) == (101, 0.33, 0.066)


@pytest.mark.parametrize(
    ("reply", "latitude_deg"), [(["y"], 33.87), (["n", "33.87S", "151.2", ""], -33.87)]
)
def test_a_doubtful_answer_may_be_kept_or_changed(file, monkeypatch, reply, latitude_deg):
    monkeypatch.setattr(interview, "at_a_terminal", lambda: True)
    result = asked(file, "33.87", "151.2", "Australia/Sydney", *reply, *FIXED)
    assert result.stdout.count("Keep it anyway") == 1
    assert load.load(file).config.site.latitude_deg == latitude_deg


def test_breaking_off_loses_no_answer(file):
    typed = f"-33.87\n151.2\n\nfixed\n{HOUSE_PANEL}\n"
    result = trackerd("init", "--config", file, typed=typed)
    assert (result.exit_code, file.exists()) == (1, False)
    flags = shlex.split(result.stderr.splitlines()[-1])
    assert trackerd("init", "--config", file, *flags, typed="3" + "\n" * 9).exit_code == 0
    config = load.load(file).config
    assert (config.site.latitude_deg, config.array.rated_w) == (-33.87, approx(3 * 41.6 * 13.1))


def sensors(file):
    return {name: axis.sensor for name, axis in load.load(file).config.mount.axes.items()}


MOTORS = (*SITE, "--motor-level", "high")


def test_each_axis_is_asked_for_its_sensor_and_an_azimuth_has_no_inclinometer(file):
    before = (*TAINAN, "", "", "high", *[""] * 7)
    result = asked(file, *before, "inclinometer", "pulses", "inclinometer", "")
    assert result.stdout.count("Error: ") == 1
    mount = load.load(file).config.mount
    assert (mount.azimuth.pulses.pin, mount.azimuth.pulses.counts) == (20, None)
    chip = mount.tilt.inclinometer
    assert (chip.chip, chip.address, chip.calibration) == ("mpu6050", 0x69, None)


def test_piped_answers_may_end_before_the_sensors(file):
    typed = "\n".join((*TAINAN, "", "", "high", *[""] * 7)) + "\n"
    assert trackerd("init", "--config", file, typed=typed).exit_code == 0
    assert sensors(file) == {"azimuth": "potentiometer", "tilt": "potentiometer"}


@pytest.mark.parametrize("flags", [("--sensor", "inclinometer"), ("--roll-sensor", "timed")])
def test_a_sensor_that_the_mount_cannot_have_is_wrong_usage(file, flags):
    assert (trackerd("init", "--config", file, *MOTORS, *flags).exit_code, file.exists()) == (
        2,
        False,
    )


@pytest.mark.parametrize(
    ("flags", "kinds", "within_deg"),
    [
        ("--tilt-sensor timed", ["potentiometer", "timed"], 6),
        ("--sensor pulses", ["pulses", "pulses"], 3),
        ("--mount tilt_roll --sensor inclinometer", ["inclinometer", "inclinometer"], 3),
    ],
)
def test_a_fresh_config_is_simulated_as_calibrated_and_left_as_it_is(
    file, flags, kinds, within_deg
):
    made = trackerd("init", "--config", file, *MOTORS, *flags.split())
    assert (made.stderr, list(sensors(file).values())) == ("", kinds)
    assert ["will not track" in each for each in load.load(file).warnings] == [True, True]
    written = file.read_bytes()
    result = trackerd("simulate", "--config", file, "--start", "2021-06-21", "--json")
    summary = json.loads(result.stdout)
    assert (summary["faults"], summary["pointing_error_p95_deg"] < within_deg) == ([], True)
    assert (result.stderr.count("taken as calibrated"), "warning" in result.stderr) == (2, False)
    assert file.read_bytes() == written


def test_a_calibrated_config_is_simulated_as_it_stands():
    assert assumed.calibrated(load.reference()) == (load.reference(), [])


@pytest.mark.parametrize("motor", ["low", "high"])
@pytest.mark.parametrize("pump", ["low", "high"])
def test_every_output_is_off_at_power_up(file, motor, pump):
    made = trackerd("init", "--config", file, *SITE, "--motor-level", motor, "--pump-level", pump)
    pins = Wiring.of(load.load(file).config).pins
    # The BCM2835's data sheet pulls GPIO 0 to 8 up, and 9 to 27 down.
    assert [each.active_low for each in pins] == [each.pin <= 8 for each in pins]
    assert (len(pins), made.stderr) == (5, "")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, []),
        ({"cooling__pump__active_low": False}, ["GPIO 5 is high"]),
        ({"mount__azimuth__drive__active_low": True}, ["GPIO 17 is low", "GPIO 27 is low"]),
        ({"mount__tilt__drive__enable_pin": 14}, ["GPIO 14 goes high"]),
        ({"mount__tilt__drive__direction_pin": 4}, []),
    ],
)
def test_check_warns_of_an_output_that_is_on_at_power_up(file, changes, words):
    file.write_text(config_text(**changes))
    result = trackerd("check", "--config", file)
    assert result.exit_code == 0
    assert re.findall(r"GPIO \d+ \w+ (?:high|low)", result.stderr) == words


def test_a_kit_is_described_in_its_owners_words(file):
    parts = ("?", "kit", "relays", "active low", "", "", "", "", "", "", "", "no sensor", "")
    result = asked(file, "-33.87, 151.21", "", *parts, "?", "20")
    assert "Error" not in result.stdout
    for words in ("Choose by how", "true north", "glass faces east", "mount-tilt-roll.png"):
        assert words in result.stdout
    assert "With no power sensor" in result.stdout
    assert sensors(file) == {"tilt": "timed", "roll": "timed"}
    assert load.load(file).config.mount.facing_deg == 20


@pytest.mark.parametrize("mount", choices.MOUNTS)
def test_each_mount_has_its_drawing(mount):
    assert (ROOT / f"docs/mount-{mount.replace('_', '-')}.png").exists()


@pytest.mark.parametrize(("switch", "pins"), [("yes", [12, 13, 19, 24, 25]), ("no", [13])])
def test_the_controls_fit_beside_every_other_part(file, switch, pins):
    parts = ("--sensor", "pulses", "--pump-level", "high", "--anemometer", "yes")
    controls = ("--service-switch", switch, "--buttons", "yes", "--display", "20x4")
    assert trackerd("init", "--config", file, *MOTORS, *parts, *controls).stderr == ""
    controls = load.load(file).config.controls
    fitted = [pin for part in (controls.service_switch, controls.buttons) for _, pin in part or ()]
    assert [pin for pin in fitted if pin] == pins
    assert (controls.display.columns, controls.display.rows) == (20, 4)


@pytest.mark.parametrize("ask", [(), ("--ask",)])
@pytest.mark.parametrize(
    ("part", "flag"),
    [(("--anemometer", "yes"), "--m-s-per-hz"), (("--power", "ina226"), "--shunt-ohm")],
)
def test_a_flag_for_a_part_that_is_not_fitted_gets_a_warning(file, ask, part, flag):
    value = {"--m-s-per-hz": 2.5, "--shunt-ohm": 0.002}[flag]
    command = ("init", "--config", file, "--force", *ask, *MOTORS, flag, value)
    assert f"{flag} was not used" in trackerd(*command, typed="\n" * 30).stderr
    fitted = trackerd(*command, *part, typed="\n" * 30)
    assert (fitted.exit_code, "was not used" in fitted.stderr) == (0, False)


def test_two_uncalibrated_inclinometer_axes_are_both_sent_to_tilt_first(file):
    trackerd("init", "--config", file, *MOTORS, "--mount", "kit", "--sensor", "inclinometer")
    advice = [re.findall(r"calibrate (\w+)", each)[0] for each in load.load(file).warnings]
    assert advice == ["tilt", "tilt"]
    why = axis_checks.why_uncalibrated(load.load(file).config, "roll")
    message = Fault("uncalibrated", "roll", why, 0).message(0)
    assert re.findall(r"calibrate (\w+)", message) == ["tilt"]


def test_a_shunt_that_is_too_large_for_the_batterys_side_is_asked_for_again(file):
    # 545 W at 12 V is 45 A, and an INA228 reads 16.4 A through 10 mΩ.
    first = ("ina228", "0.01", "", "", "", "", "12 V")
    again = ("ina228", "0.001", "12 V")
    result = asked(file, *TAINAN, "fixed", HOUSE_PANEL, "1", "1", "", "", *first, *again)
    assert result.stdout.count("Error: ") == 1
    config, warnings = load.load(file)
    assert (config.power.shunt_ohm, config.power.battery_side_v, warnings) == (0.001, 12, [])
