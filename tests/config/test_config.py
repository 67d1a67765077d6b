import json
from datetime import time

import jsonschema
import pytest
import yaml
from harness import REFERENCE, ROOT, config_text, make_config, trackerd

from trackerd.config import edit, load
from trackerd.errors import ConfigError

TEXT = REFERENCE.read_text()
EXAMPLES = sorted((ROOT / "config").glob("*.yaml"))


@pytest.fixture
def file(tmp_path):
    return tmp_path / "config.yaml"


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_each_example_loads_with_no_warning(path):
    assert load.load(path).warnings == []


def test_the_json_schema_takes_the_reference_and_refuses_a_typo():
    schema = json.loads(trackerd("schema").stdout)
    jsonschema.validate(yaml.safe_load(TEXT), schema)
    for old, new in (("start_c", "strat_c"), ("stop_c: 42", "stop_c: 1")):
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(yaml.safe_load(TEXT.replace(old, new)), schema)


@pytest.mark.parametrize(
    "saved",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-be"),
        TEXT.replace("\n", "\r\n").encode(),
        f"# 太陽能追日 許功蓋\n{TEXT}".encode("big5"),
        f"# café – 45 °C…\n{TEXT}".encode("cp1252"),
        TEXT.replace("ina226", "INA226").replace("h_bridge", "H-Bridge").encode(),
        TEXT.replace("true", "Yes").replace("Asia/Taipei", "asia/taipei").encode(),
        TEXT.replace("0.00075", "75e-5").replace("pin: 17", "pin: 017").encode(),
    ],
    ids=range(9),
)
def test_a_file_as_people_save_it_means_the_same(file, saved):
    file.write_bytes(saved)
    assert load.load(file).config == load.reference()


def test_a_time_of_day_is_not_a_number_in_base_60(file):
    file.write_text(TEXT.replace("  start_c", "  not_after: 18:30\n  start_c"))
    assert load.load(file).config.cooling.not_after == time(18, 30)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("start_c: 45", "strat_c: 45", "Did you mean start_c?"),
        ("stop_c: 42", "start_c: 42", "already set on line"),
        ("  stop_c", "\tstop_c", "tab"),
        ("spray_s: 15", "spray_s: 15,5", "15.5"),
        ("spray_s: 15", "spray_s: .nan", "NaN"),
        ("spray_s: 15", "spray_s: 15 s", "no unit"),
        ("pin: 5,", "pin: 17,", "GPIO 17 is already used"),
        ("pin: 5,", "pin: 3,", "I2C"),
        ("channel: 2", "channel: 1", "channel 1 of 0x48 is already used"),
        ("channel: 2", "channel: 4", "at most 3"),
        ("stop_c: 42", "stop_c: 46", "under start_c"),
        ("park_deg: 5", "park_deg: 85", "at most max_deg"),
        ("Asia/Taipei", "Taipei", "Asia/Taipei?"),
        ("tolerance_deg: 1.5", "overcast: true", "irradiance"),
    ],
)
def test_a_mistake_is_named_with_its_line(file, old, new, words):
    file.write_text(TEXT.replace(old, new))
    result = trackerd("check", "--config", file)
    line = TEXT[: TEXT.index(old)].count("\n") + 1
    assert (result.exit_code, f"{file}:{line}:" in result.stderr) == (78, True)
    assert words in result.stderr


def test_a_default_that_no_longer_fits_says_so():
    with pytest.raises(ConfigError, match=r"stop_c: must be under start_c.* 42 by default"):
        make_config(cooling__start_c=40, cooling__stop_c=None)


def test_every_error_is_listed_at_once(file):
    points = [{"volts": 0.8, "deg": 0}, {"volts": 2.5, "deg": 40}, {"volts": 2.4, "deg": 80}]
    changes = {"mount__tilt__potentiometer__calibration": points, "array__modules_in_series": 2}
    file.write_text(config_text(**changes, cooling__pump__pin=27, log__interval_s=0))
    errors = json.loads(trackerd("check", "--config", file, "--json").stdout)["errors"]
    for error, words in zip(errors, ("monotonic", "GPIO 27", "36 V", "at least 1"), strict=True):
        assert words in error


BOMB = "a: &a [x, x]\n" + "".join(
    f"{chr(98 + n)}: &{chr(98 + n)} [{f'*{chr(97 + n)},' * 9}]\n" for n in range(20)
)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("#" * 1_000_001, "1 MB"),
        (BOMB, "aliases"),
        ("a: &a [*a]", "aliases"),
        ("[" * 5000, "nested"),
        ("", "no settings"),
        ("\x00\x01\x02", "no settings"),
    ],
    ids=range(6),
)
def test_what_is_no_config_is_refused(file, content, words):
    file.write_text(content)
    with pytest.raises(ConfigError, match=words):
        load.load(file)


def test_a_missing_minus_sign_gets_a_warning(file):
    file.write_text(config_text(site__longitude_deg=105.18, site__timezone="America/Denver"))
    result = trackerd("check", "--config", file)
    assert (result.exit_code, "minus sign" in result.stderr) == (0, True)


def test_a_tolerance_that_lets_the_sun_out_of_the_trough_is_refused():
    assert make_config(concentrator={"acceptance_deg": 3}).concentrator
    with pytest.raises(ConfigError, match="tolerance_deg"):
        make_config(concentrator={"acceptance_deg": 2})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "big5"])
def test_an_edit_keeps_comments_line_ends_and_encoding(file, encoding):
    text = TEXT.replace("deg: 0}", "deg: 0}  # 水平").replace("\n", "\r\n")
    file.write_bytes(text.encode(encoding))
    key = ("mount", "tilt")
    points = ["{volts: 1, deg: 0}", "{volts: 2, deg: 80}"]
    changes = {(*key, "potentiometer", "calibration"): points, (*key, "drive", "reversed"): "true"}
    assert edit.update(file, changes).read_bytes() == text.encode(encoding)
    tilt, after = load.load(file).config.mount.tilt, file.read_bytes().decode(encoding)
    assert (tilt.drive.reversed, tilt.potentiometer.volts_at(40)) == (True, 1.5)
    assert ("# 水平" in after, after.count("\n")) == (True, after.count("\r\n"))


def test_an_edit_that_would_break_the_config_is_not_saved(file):
    file.write_text(TEXT)
    with pytest.raises(ConfigError):
        edit.update(file, {("mount", "tilt", "speed_deg_s"): "0"})
    assert file.read_text() == TEXT


def battery(resume_v):
    wired = {"input": {"address": 0x49, "channel": 2}, "ratio": 11}
    return {"battery": wired | {"low_v": 11.8, "resume_v": resume_v}}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (battery(25.2), "protection never ends"),
        (battery(11.81), "without being charged"),
        (battery(12.6), None),
        ({"mount__tilt__stow_deg": [0, 70]}, "raise the panel to 70°"),
        ({"mount__tilt__stow_deg": [0, 10]}, None),
    ],
)
def test_a_setting_that_would_defeat_a_stow_is_warned_of(file, changes, words):
    file.write_text(config_text(**changes))
    assert [words in str(each) for each in load.load(file).warnings] == ([True] if words else [])


def test_a_key_one_level_too_high_is_sent_down():
    with pytest.raises(ConfigError, match="belongs under pump"):
        make_config(cooling__priming_s=5)
