"""The installer and the units, under a real systemd booted in a scratch root."""

import os
import shutil
import subprocess
import sys

import pytest
from harness import ROOT, config_text

# The wheels are fetched by this Python, so the scratch root must have the same one.
SUITE = {(3, 11): "bookworm", (3, 13): "trixie"}.get(sys.version_info[:2])
STEPS = ["booted", "install", "start", "reload", "SIGKILL", "hang", "bridge"]
STEPS += ["upgrade", "stop", "alert", "uninstall"]


def run(*command):
    done = subprocess.run(command, capture_output=True, text=True, timeout=400)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done.stdout


def test_the_service_from_install_to_uninstall(tmp_path):
    if not (os.geteuid() == 0 and shutil.which("debootstrap") and SUITE):
        why = "real systemd is not tested: it needs root, debootstrap, and Python 3.11 or 3.13"
        (pytest.fail if os.environ.get("TRACKERD_REQUIRE_SYSTEMD") else pytest.skip)(why)
    root = tmp_path / "root"
    listed = run("apt-get", "indextargets", "--format", "$(REPO_URI)", "Label: Debian")
    packages = "--include=systemd,dbus,procps,python3-venv,mosquitto,mosquitto-clients"
    run("debootstrap", "--variant=minbase", packages, SUITE, root, *listed.split()[:1])
    run(sys.executable, "-m", "pip", "wheel", "--wheel-dir", root / "wheels", ROOT, "hatchling")
    shutil.copytree(ROOT, root / "source", ignore=shutil.ignore_patterns(".*", "sim-out"))
    changes = {"clock__use_ntp": False, "cooling__pause_s": 1, "cooling__max_daily_l": 200}
    (root / "source/tests/service/config.yaml").write_text(config_text(**changes))
    shutil.copy(ROOT / "tests/service/checks.sh", root)
    booted = subprocess.run([ROOT / "tests/service/boot.sh", root], capture_output=True, text=True)
    log = (root / "checks.log").read_text() if (root / "checks.log").exists() else booted.stderr
    print(log)
    assert [line[4:] for line in log.splitlines() if line.startswith("ok: ")] == STEPS
    assert booted.returncode == 0
    shutil.rmtree(root)
