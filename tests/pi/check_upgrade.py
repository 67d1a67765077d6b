"""The first release is installed, run and stopped. This one's install.sh then goes over it."""

from datetime import datetime

import pytest


@pytest.fixture
def seen(upgrade):
    return upgrade or pytest.skip("--again installs nothing")


def test_the_upgrade_restarts_the_service_on_the_new_release(seen):
    assert seen.after.venv != seen.before.venv
    assert seen.after.process not in ("0", seen.before.process)
    assert seen.after.config == seen.before.config
    assert seen.after.status["faults"] == []


def test_the_upgrade_keeps_the_log_and_adds_to_it(seen):
    old, new = seen.before.log, seen.after.log
    assert len(old) >= 2
    for old_row, new_row in zip(old, new[: len(old)], strict=True):
        assert old_row.items() <= new_row.items()
    assert datetime.fromisoformat(new[-1]["time"]).timestamp() > seen.done_unix_s


def test_the_upgrade_keeps_a_stop(seen):
    assert seen.before.status["mode"] == seen.after.status["mode"] == "stopped"
    assert seen.switched_on == []


def test_the_unit_that_runs_is_the_checkouts(pi, trackerd):
    pi.run(f"cmp /checkout/systemd/trackerd.service {trackerd.unit('FragmentPath')}")
    assert trackerd.unit("DropInPaths") == ""
