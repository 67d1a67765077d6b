"""`python -m benchmarks.weather_size`: time and memory to read a day from a 100 MB file."""

import resource
import sys
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

from trackerd.analysis import weather
from trackerd.config import load
from trackerd.physics import sky
from trackerd.physics.geometry import toward
from trackerd.sun import position

SIZE_BYTES = 100_000_000


def write(path: Path) -> None:
    site = load.reference().site
    at = datetime(2018, 1, 1, tzinfo=site.zone)
    with path.open("w") as file:
        size = file.write("time,ghi,temp_air,relative_humidity,wind_speed\n")
        while size < SIZE_BYTES:
            ghi = sky.clear_ghi_w_m2(toward(*position(at.timestamp(), *site.place)[:2]))
            size += file.write(f"{at.isoformat(timespec='minutes')},{ghi:.1f},25.0,60,2.0\n")
            at += timedelta(minutes=1)


def measure(path: Path) -> str:
    site, before_s = load.reference().site, time.process_time()
    start_s = datetime(2021, 6, 15, tzinfo=site.zone).timestamp()
    weather.records(weather.read(path), site, start_s, start_s + 86400)
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return f"{time.process_time() - before_s:.1f} s of CPU, {peak_mb:.0f} MB at peak"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(sys.argv[1] if sys.argv[1:] else f"{scratch}/minutes.csv")
        if not file.exists():
            write(file)
        print(measure(file))
