"""Whether the Pi's hardware watchdog would end a frozen kernel."""

from pathlib import Path

from trackerd.cli.findings.finding import Finding

_CHECK = "Watchdog"
_DROP_IN = "/etc/systemd/system.conf.d/60-trackerd.conf"
_LONGEST_S = 60  # what the installer sets on the slowest boards
_RISK = "If the Pi freezes, an output may stay on"
_REMEDY = f"Run the installer again, check RuntimeWatchdogSec in {_DROP_IN}, and reboot."


def check(root: Path) -> Finding:
    """Asks the kernel, because any of several systemd files may have set the timeout."""
    device = root / "sys/class/watchdog/watchdog0"
    try:
        state = (device / "state").read_text().strip()
        timeout_s = int((device / "timeout").read_text())
    except (OSError, ValueError):
        return Finding(_CHECK, "warn", f"The kernel reports no hardware watchdog. {_RISK}.")
    if state != "active":
        return Finding(_CHECK, "warn", f"The hardware watchdog is off. {_RISK}. {_REMEDY}")
    if timeout_s > _LONGEST_S:
        return Finding(_CHECK, "warn", f"{_RISK} for {timeout_s} s. {_REMEDY}")
    return Finding(_CHECK, "ok", f"restarts the Pi if it is frozen for {timeout_s} s")
