import pytest

from trackerd.errors import ConfigError, TrackerError

SHARED = {
    "mqtt": {"host": "localhost"},
    "wind": {"anemometer": {"topic": "farm/wind", "timeout_s": 30}, "hold_s": 60},
}


@pytest.mark.parametrize("local", ["stop", "stow"])
@pytest.mark.parametrize("command", ["resume", "stow", "wash", "clear"])
def test_the_network_cannot_end_what_was_begun_at_the_array(array, local, command):
    sim = array()
    sim.command(local)
    sim.run(1).restart()
    before = sim.daemon.loop.snapshot.state
    with pytest.raises(TrackerError, match="at the array"):
        sim.command(command, source="mqtt")
    assert sim.daemon.loop.snapshot.state == before
    assert sim.events[-1]["source"] == "mqtt"


def test_the_network_can_end_its_own_hold_and_nothing_more(array):
    sim = array()
    sim.command("stow", source="mqtt")
    sim.run(1).restart()
    sim.command("resume", source="mqtt")
    assert sim.run(1).mode == "tracking"
    with pytest.raises(TrackerError, match="not accepted"):
        sim.command("move", pose_deg={"tilt": 70}, source="mqtt")


def blow(sim, speed_m_s, for_s):
    for _ in range(for_s // 10):
        sim.command("wind", m_s=speed_m_s)
        sim.run(10)
    return sim.mode


def test_one_shared_gust_stows_though_calm_follows_at_once(array):
    sim = array(**SHARED)
    assert (blow(sim, 4, 100), sim.raised) == ("tracking", [])
    sim.command("wind", m_s=20)
    assert blow(sim, 4, 10) == "wind_stow"
    assert blow(sim, 4, 70) == "tracking"
    assert sim.command("brief")["wind_m_s"] is None  # or it would be published again


@pytest.mark.parametrize("heard", [True, False])
def test_silence_from_the_network_stows(array, heard):
    sim = array(**SHARED)
    if heard:
        sim.command("wind", m_s=4)
    assert sim.run(25).mode == "tracking"
    assert (sim.run(10).mode, sim.faults) == ("wind_stow", {"wind_sensor"})
    assert blow(sim, 4, 100) == "tracking"


def test_shared_wind_needs_a_broker(array):
    with pytest.raises(ConfigError, match="mqtt"):
        array(wind=SHARED["wind"])
