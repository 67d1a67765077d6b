"""Time, memory and processor use, each measured on a process of its own."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from statistics import median

import yaml

from benchmarks.sites import GREENSBORO, YEAR, Site

TRACKERD = str(Path(sys.executable).with_name("trackerd"))
_OWNERS_PACKAGES = (
    "import gpiozero, smbus2, adafruit_ads1x15.ads1115, apscheduler.schedulers.background, "
    "yaml, structlog"
)
_PEAK = "import atexit; atexit.register(lambda: print(open('/proc/self/status').read()))\n"
_IDLE_S = 120


def status_mb(status: str, key: str) -> float:
    return int(status.partition(f"{key}:")[2].split()[0]) / 1024


def _resident_mb(pid: int) -> float:
    status = Path(f"/proc/{pid}/status").read_text()
    return status_mb(status, "VmRSS") if "VmRSS" in status else 0.0


def processor_s(pid: int) -> float:
    tasks = Path(f"/proc/{pid}/task").iterdir()
    return sum(int((task / "schedstat").read_text().split()[0]) for task in tasks) / 1e9


def _seconds(command: Sequence[str]) -> float:
    start_s = time.perf_counter()
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - start_s


def _peak_mb(code: str, *arguments: str) -> float:
    command = [sys.executable, "-c", _PEAK + code, *arguments]
    return status_mb(subprocess.check_output(command, text=True), "VmHWM")


def simulate(site: Site, smart: bool, days: int, out: Path) -> dict[str, float]:
    """Runs the installed command, and watches its memory from a tenth of the way in."""
    config = out.with_suffix(".yaml")
    config.write_text(yaml.safe_dump(site.settings(smart=smart)))
    span = ["--start", f"{YEAR}-01-01", "--days", str(days), "--weather", str(site.weather)]
    command = [TRACKERD, "simulate", "--config", str(config), *span, "--out", str(out)]
    start_s, before, resident_mb = time.perf_counter(), os.times(), []
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            resident_mb.append(_resident_mb(process.pid))
            time.sleep(1)
    if process.returncode:
        sys.exit(f"The simulation of {site.name} failed.")
    summary, count = json.loads((out / "summary.json").read_text()), len(resident_mb)
    return {
        "minutes": (time.perf_counter() - start_s) / 60,
        "processor_minutes": (sum(os.times()[2:4]) - sum(before[2:4])) / 60,
        "growth_mb": resident_mb[count * 19 // 20 - 1] - resident_mb[count // 10],
        "written_mb_a_day": summary["written_bytes"] / days / 1e6,
        "faults": sum(fault["count"] for fault in summary["faults"]),
        "logged_pct": 100 * summary["logged_energy_wh"] / summary["energy_wh"],
    }


def daemon(scratch: Path) -> dict[str, float]:
    """On the live simulator, whose own memory and time are counted too."""
    config, settings = scratch / "idle.yaml", GREENSBORO.settings(smart=False)
    settings["daemon"]["socket"] = str(scratch / "idle.sock")
    config.write_text(yaml.safe_dump(settings))
    named = ["--config", str(config)]
    command = [TRACKERD, "run", "--simulate", "--fresh", "--at", f"{YEAR}-01-15T12:00", *named]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            time.sleep(5)
            _seconds([TRACKERD, "stop", *named])  # or it would spend these minutes leaving its park
            before_s = processor_s(process.pid)
            time.sleep(_IDLE_S)
            busy_pct = 100 * (processor_s(process.pid) - before_s) / _IDLE_S
            commands = [TRACKERD, "status", *named], [sys.executable, "-c", _OWNERS_PACKAGES]
            pairs = [[_seconds(each) for each in commands] for _ in range(21)]
            resident_mb = _resident_mb(process.pid)
        finally:
            process.terminate()
    day = [TRACKERD, "simulate", "--start", f"{YEAR}-06-15"]
    return {
        "resident_mb": resident_mb,
        "owners_packages_mb": _peak_mb(_OWNERS_PACKAGES),
        "idle_cpu_pct": busy_pct,
        "status_s": median(pair[0] for pair in pairs),
        "owners_packages_s": median(pair[1] for pair in pairs),
        "simulated_day_s": median(_seconds(day) for _ in range(5)),
    }


def report(run: Path, scratch: Path) -> dict[str, float]:
    """On a run's log, and on ten copies of it under other years."""
    decade = scratch / "decade"
    decade.mkdir(exist_ok=True)
    for path in (run / "log").iterdir():
        for year in map(str, range(YEAR, YEAR + 10)):
            content = path.read_text().replace(f"\n{YEAR}-", f"\n{year}-")
            (decade / f"{year}{path.name[4:]}").write_text(content)
    os.sync()
    named = ["report", "--json", "--config", str(run.with_suffix(".yaml"))]
    main = "from trackerd.cli import main; main()"
    return {
        "year_s": _seconds([TRACKERD, *named, str(run)]),
        "year_mb": _peak_mb(main, *named, str(run)),
        "decade_mb": _peak_mb(main, *named, str(decade)),
    }
