"""A reed anemometer, whose edges come through the kernel's GPIO interrupts."""

import json

from pi.service import HERE
from pytest import approx

M_S_PER_HZ = 0.667
SAMPLE_S = 3


def test_every_closure_is_counted_once(pi, trackerd, anemometer, report):
    trackerd.stop()
    trackerd.configure()
    with anemometer.exact():
        lines = trackerd.python((HERE / "guest/count_pulses.py").read_text())
    trials = [json.loads(line) for line in lines.splitlines()]
    for trial in trials:
        report("{counted} of {closures} counted at {rate_hz} Hz, {contact}".format(**trial))
    assert max(trial["closures"] for trial in trials) == 180
    assert [trial["counted"] for trial in trials] == [trial["closures"] for trial in trials]


def test_the_daemon_reads_the_true_speed_up_to_60_m_s(pi, trackerd, anemometer, report):
    trackerd.start()
    trackerd.command("stop")  # so that the motors stay out of it
    true_m_s, read_m_s = [], []
    with anemometer.exact():
        # The last overflows the kernel's queue between two of the daemon's reads.
        for rate_hz, bounces, bounce_us in ((12.5, 1, 1500), (90, 0, 0), (90, 2, 200)):
            anemometer.turn(rate_hz, bounces, bounce_us)
            pi.sleep(2 * SAMPLE_S)
            true_m_s.append(rate_hz * M_S_PER_HZ)
            read_m_s.append(trackerd.status()["wind_m_s"])
            report(f"{true_m_s[-1]:.1f} m/s reads {read_m_s[-1]} (bounces: {bounces})")
    assert read_m_s[:2] == approx(true_m_s[:2], rel=0.01, abs=0.1)
    assert read_m_s[2] == approx(true_m_s[2], rel=0.02)  # judged from the 100 closures that remain


def test_single_spikes_in_still_air_do_not_stow(pi, trackerd, anemometer, report):
    trackerd.start()
    with anemometer.exact():
        # A clean closure, one that rings for 3 ms, and two that are 10 ms apart.
        for closures, bounces in ((1, 0), (1, 1), (2, 0)):
            last = anemometer.closures() + closures
            anemometer.set(last=last)
            anemometer.turn(100, bounces, bounce_us=1500)
            pi.sleep(SAMPLE_S + 0.5)
            assert anemometer.closures() == last
        status = trackerd.status()
    report(f"Spikes in still air read {status['gust_m_s']} m/s at most")
    assert status["mode"] == "tracking"
    assert 0 <= status["gust_m_s"] < 3


def test_a_storm_lays_the_array_flat_until_it_is_calm(pi, trackerd, anemometer, report):
    trackerd.start()
    trackerd.wait_until_still()
    assert pi.angles_deg()["tilt"] > 15
    began_s = pi.now_s()
    anemometer.turn(20 / M_S_PER_HZ, bounces=1)
    started_s = pi.wait_for(lambda: pi.times_s(23, ["on"], began_s), 30, "the stow to begin")[0]
    report(f"A wind of 20 m/s to the motor's start: {started_s - began_s:.1f} s")
    trackerd.wait_until_still()
    assert pi.angles_deg()["tilt"] == approx(0, abs=1)
    assert trackerd.status()["mode"] == "wind_stow"

    anemometer.turn(0)
    pi.wait_for(lambda: pi.angles_deg()["tilt"] > 5, 60, "the array to rise again")
    assert trackerd.status()["mode"] == "tracking"
