"""`doctor` reads the hardware watchdog from the kernel's sysfs files."""

import pytest

from trackerd.cli.findings import watchdog


@pytest.mark.parametrize(
    ("state", "timeout", "result", "words"),
    [
        ("active", "15", "ok", "15 s"),
        ("active", "60", "ok", "60 s"),
        ("active", "600", "warn", "600 s"),
        ("inactive", "15", "warn", "60-trackerd.conf"),
        ("active", "", "warn", "no hardware watchdog"),
    ],
)
def test_only_a_running_watchdog_with_a_short_timeout_passes(
    tmp_path, state, timeout, result, words
):
    device = tmp_path / "sys/class/watchdog/watchdog0"
    device.mkdir(parents=True)
    (device / "state").write_text(f"{state}\n")
    (device / "timeout").write_text(f"{timeout}\n")
    finding = watchdog.check(tmp_path)
    assert finding.result == result
    assert words in finding.detail


def test_a_machine_with_no_watchdog_gets_a_warning(tmp_path):
    assert watchdog.check(tmp_path).result == "warn"
