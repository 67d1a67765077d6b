"""In the guest, with reed.ko loaded and the daemon stopped: trackerd's count, and the true one."""

import json
import time
from pathlib import Path

from trackerd.config import load
from trackerd.hardware.pulses import KernelLine, PulseCounter

REED = Path("/sys/module/reed/parameters")
SPAN_S = 2
TRIALS = [
    (2, "two bounces", {"bounces": 2}),
    (12.5, "a bounce 3 ms after each edge", {"bounces": 1, "bounce_us": 1500}),
    (45, "one bounce", {"bounces": 1}),
    (90, "no bounce", {}),
    (90, "two bounces", {"bounces": 2}),
    (90, "one bounce, closed for 30% of a turn", {"bounces": 1, "closed_percent": 30}),
]


def set_reed(**values):
    for name, value in values.items():
        (REED / name).write_text(str(value))


def trial(counter, rate_hz, contact):
    before, closures = counter.count(), round(rate_hz * SPAN_S)
    set_reed(**{"bounces": 0, "bounce_us": 200, "closed_percent": 50} | contact)
    set_reed(closures=0, last=closures, period_us=round(1e6 / rate_hz))
    for _ in range(2 * SPAN_S + 1):
        time.sleep(0.5)
        counter.count()
    set_reed(period_us=0)
    return {"counted": counter.count() - before, "closures": int((REED / "closures").read_text())}


def main():
    meter = load.load(Path("/etc/trackerd/config.yaml")).config.wind.anemometer
    counter = PulseCounter(KernelLine("auto", meter.pin), meter.debounce_s, time.monotonic)
    for rate_hz, words, contact in TRIALS:
        print(json.dumps({"rate_hz": rate_hz, "contact": words} | trial(counter, rate_hz, contact)))


if __name__ == "__main__":
    main()
