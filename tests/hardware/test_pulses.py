import pytest
from harness import PULSE_WIND, Dials
from pytest import approx

from trackerd.hardware.pulses import PulseCounter
from trackerd.sim.reed import Reed


@pytest.mark.parametrize("m_s_per_hz", [0.667, 2.5])
@pytest.mark.parametrize("bounces_s", [[], [0.0002], [0.0002, 0.0006], [0.0002, 0.003]])
@pytest.mark.parametrize("speed_m_s", [2, 8.3, 25, 60])
def test_a_bouncing_reed_gives_the_true_speed(array, speed_m_s, bounces_s, m_s_per_hz):
    wind = {"anemometer": {"pin": 16, "m_s_per_hz": m_s_per_hz}}
    sim = array(weather=Dials(wind_m_s=speed_m_s), wind=wind, flaws={"reed_bounces_s": bounces_s})
    assert sim.run(10).command("status")["wind_m_s"] == approx(speed_m_s, rel=0.02)


def test_more_edges_than_the_kernel_can_queue_give_the_true_speed(array):
    sim = array(weather=Dials(wind_m_s=40), wind={"anemometer": {"pin": 16, "m_s_per_hz": 0.05}})
    assert sim.run(10).command("status")["wind_m_s"] == approx(40, rel=0.02)


def test_a_contact_that_falls_back_for_whole_milliseconds_counts_once():
    reed = Reed((), lambda: None)
    counter = PulseCounter(reed, 0.0039, lambda: 0.0)
    for start_s in range(10):
        for after_s, closed in ((0, 1), (0.001, 0), (0.003, 1), (0.5, 0), (0.503, 1), (0.505, 0)):
            reed.edge(start_s + after_s, bool(closed))
    assert counter.count() == 10


def test_wind_beyond_the_top_speed_is_never_read_as_calm(array):
    sim = array(weather=Dials(wind_m_s=110), wind=PULSE_WIND)
    assert sim.run(10).command("status")["wind_m_s"] > 50


@pytest.mark.parametrize("gap_s", [0.003, 0.02, 0.5])
def test_no_spike_in_still_air_stows(array, gap_s):
    sim = array(weather=Dials(wind_m_s=0), wind=PULSE_WIND).run(10)
    for _ in range(20):  # at every phase of the samples, and across one
        for wait_s in (gap_s, 3):
            sim.world.reeds[16].edge(sim.now_s - 0.0002, True)
            sim.world.reeds[16].edge(sim.now_s, False)
            sim.now_s = max(sim.now_s, sim.daemon.loop.parts.sensors.wind.timer.due_s - 0.001)
            assert sim.run(wait_s).command("status")["gust_m_s"] < 1
    assert sim.mode == "tracking"
