"""The Pi itself: its groups, boot settings, supply and disk."""

import grp
import os
import pwd
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from trackerd.cli.findings import watchdog
from trackerd.cli.findings.finding import Finding, judge
from trackerd.config.schema import Config
from trackerd.errors import TrackerError
from trackerd.hardware import header
from trackerd.hardware.outputs import Wiring
from trackerd.storage import folder
from trackerd.storage.disk import Disk

_BOOT_FILE = "/boot/firmware/config.txt"
_LEAST_FREE_MB = 100


def boot_lines(config: Config) -> list[str]:
    """For config.txt: the bus, outputs that a crash releases, and safe levels at boot."""
    lines = ["dtparam=i2c_arm=on", "dtparam=strict_gpiod"]
    if config.clock.rtc == "kernel":
        lines.append("dtoverlay=i2c-rtc,ds3231")
    for active_low, level in ((False, "dl,pd"), (True, "dh,pu")):
        pins = sorted(pin.pin for pin in Wiring.of(config).pins if pin.active_low == active_low)
        if pins:
            lines.append(f"gpio={','.join(map(str, pins))}=op,{level}")
    return lines


def check(config: Config, root: Path = Path("/")) -> Iterator[Finding]:
    yield _groups()
    try:
        chip = header.chip_number(config.gpio.chip)
        yield Finding("GPIO chip", "ok", f"gpiochip{chip}")
    except TrackerError as error:
        yield Finding("GPIO chip", "FAIL", str(error))
    # A 64-bit kernel has both pinctrl drivers, and the setting clears only the board's own.
    kept = [p.read_text().strip() for p in root.glob("sys/module/pinctrl_*/*/persist_gpio_outputs")]
    advice = (
        f"Outputs may stay on after a crash. Add dtparam=strict_gpiod to {_BOOT_FILE}, then reboot."
    )
    yield judge("strict_gpiod", "on", None if "N" in kept else advice)
    yield _boot_levels(config, root)
    yield watchdog.check(root)
    yield _supply(root)
    yield _space(Path(config.log.directory))
    warning = folder.volatile_warning(Path(config.daemon.state_directory), Disk())
    yield judge(
        "State folder", "keeps its files through a reboot", warning and f"{warning}.", "warn"
    )


def _groups() -> Finding:
    try:
        user = pwd.getpwnam("trackerd")
    except KeyError:
        user = pwd.getpwuid(os.getuid())
    groups = os.getgrouplist(user.pw_name, user.pw_gid)
    names = {group.gr_name for group in grp.getgrall() if group.gr_gid in groups}
    missing = ",".join(sorted({"gpio", "i2c"} - names)) if user.pw_uid else ""
    advice = f"Run `sudo usermod -aG {missing} {user.pw_name}`." if missing else None
    return judge("Groups", f"{user.pw_name} may use the pins and the bus", advice)


def _boot_levels(config: Config, root: Path) -> Finding:
    content = ""
    with suppress(OSError):
        content = (root / _BOOT_FILE[1:]).read_text(errors="replace")
    wanted = [line for line in boot_lines(config) if line.startswith("gpio=")]
    missing = " and ".join(line for line in wanted if line not in content.split())
    advice = f"Outputs may switch on while the Pi boots. Add {missing} to {_BOOT_FILE}."
    return judge("Boot levels", "outputs are off from boot", advice if missing else None, "warn")


def _supply(root: Path) -> Finding:
    alarms = [
        (name.parent / "in0_lcrit_alarm").read_text().strip() != "0"
        for name in root.glob("sys/class/hwmon/*/name")
        if name.read_text().strip() == "rpi_volt"
    ]
    with suppress(OSError, ValueError, subprocess.SubprocessError):
        command = [str(root / "usr/bin/vcgencmd"), "get_throttled"]
        flags = subprocess.run(command, capture_output=True, text=True, timeout=5).stdout
        alarms.append(bool(int(flags.partition("=")[2], 16) & 0x10001))  # now, or since boot
    if not alarms:
        advice = "This Pi does not report its supply. Check with a meter that the supply is 5.1 V."
        return Finding("Pi's supply", "warn", advice)
    advice = "The voltage has been too low. Give the Pi a 5.1 V supply that feeds nothing else."
    return judge("Pi's supply", "no under-voltage", advice if any(alarms) else None)


def _space(directory: Path) -> Finding:
    existing = next(path for path in (directory, *directory.parents) if os.path.exists(path))
    free_mb = shutil.disk_usage(existing).free // 1_000_000
    advice = f"Only {free_mb} MB is free for {directory}. Delete some files, or set log.keep_days."
    if os.statvfs(existing).f_flag & os.ST_RDONLY:
        return Finding("Disk", "FAIL", f"{existing} is read-only. See `dmesg` for card errors.")
    return judge("Disk", f"{free_mb} MB free", advice if free_mb < _LEAST_FREE_MB else None)
