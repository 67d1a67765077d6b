"""What the daemon costs while nothing moves, by the kernel's own accounts."""

from typing import NamedTuple

SPAN_S = 15  # the sensors' longest period
USUAL = {"tracking": {"interval_s": 60, "tolerance_deg": 5}, "log": {"interval_s": 60}}


class Cost(NamedTuple):
    wakeups_hz: float
    cpu_pct: float
    threads: int

    def __str__(self):
        return f"{self.wakeups_hz:.1f} wake-ups a second, {self.cpu_pct:.2f}% of a core"


def measure(pi, trackerd):
    process = trackerd.unit("MainPID")
    # A thread's schedstat is its time on a core in ns, its time waiting, and its count of turns.
    look = f"cut -d' ' -f1 /proc/uptime; cat /proc/{process}/task/*/schedstat"
    text = pi.run(f"{look}; sleep {SPAN_S}; echo and; {look}")
    totals = []
    for part in text.split("and"):
        uptime_s, *numbers = map(float, part.split())
        totals.append((uptime_s, sum(numbers[0::3]), sum(numbers[2::3])))
    span_s, cpu_ns, turns = (after - before for before, after in zip(*totals, strict=True))
    return Cost(turns / span_s, 100 * cpu_ns / 1e9 / span_s, len(numbers) // 3)


def test_a_pulse_input_adds_no_thread_and_next_to_no_wakeups(pi, trackerd, anemometer, report):
    trackerd.start(wind=None, **USUAL)
    trackerd.wait_until_still()
    without = measure(pi, trackerd)
    report(f"Idle, with no pulse input: {without}")
    trackerd.start(**USUAL)
    trackerd.wait_until_still()
    still = measure(pi, trackerd)
    report(f"Idle, in still air: {still}")
    anemometer.turn(10, bounces=1)
    breeze = measure(pi, trackerd)
    report(f"Idle, in a breeze of 10 Hz: {breeze}")

    assert without.threads == still.threads == breeze.threads
    assert still.wakeups_hz < without.wakeups_hz * 1.1 + 1
    assert breeze.wakeups_hz < without.wakeups_hz * 1.1 + 1
    assert max(without.cpu_pct, still.cpu_pct, breeze.cpu_pct) < 0.5
