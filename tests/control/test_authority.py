from trackerd.control import authority
from trackerd.control.authority import Hold, Situation
from trackerd.snapshot import Mode, Order


def test_each_mode_gives_way_only_to_those_above_it():
    now = Situation({"tilt": 0}, plan=Order(Mode.TRACKING, "", {}))
    for mode, change in (
        ("tracking", {}),
        ("wash", {"wash": Order(Mode.WASH, "", {})}),
        ("manual", {"hold": Hold({}, "pose")}),
        ("overheat", {"plan": Order(Mode.OVERHEAT, "", {})}),
        ("clock", {"time_trusted": False}),
        ("wind_stow", {"windy_for": "wind"}),
        ("stopped", {"stopped": True}),
    ):
        now = now._replace(**change)
        assert next(iter(authority.orders(now))) == mode
    below = ["wind_stow", "clock", "overheat", "manual", "wash"]
    assert list(authority.orders(now)) == ["stopped", *below]


def test_only_a_stow_is_called_one(array):
    sim = array()
    sim.command("move", pose_deg={"tilt": 0})
    assert sim.command("status")["reason"].startswith("holding")
    sim.command("stow")
    sim.run(1).restart()
    assert sim.command("status")["reason"].startswith("stowing")


def test_resume_says_so_when_it_ends_a_stow_along_with_a_stop(array):
    sim = array()
    for earlier, warns in ((["stow", "stop"], True), (["stop"], False), (["stow"], False)):
        for command in earlier:
            sim.command(command)
        assert ("Your stow has ended" in sim.command("resume")["message"]) == warns
        assert sim.run(5).command("status")["mode"] == "tracking"


def test_the_status_says_when_the_panel_is_still_far_from_the_sun(array):
    sim = array("2021-12-15T10:00")
    sim.command("stow")
    sim.run(600).command("resume")
    on_the_way = sim.run(20).command("status")
    assert on_the_way["simulated_angles_deg"]["tilt"] < 20  # the sun is 53° from overhead
    assert "following the sun; not there yet, as tilt is at" in on_the_way["verdict"]
    sim.run(300)
    seen = [sim.run(2).command("status") for _ in range(900)]
    assert any(status["axes"]["azimuth"]["target_deg"] for status in seen)
    assert {status["verdict"] for status in seen} == {"OK: following the sun"}


def test_the_first_events_carry_the_rtcs_time(array):
    sim = array(start=False)
    sim.host.system_error_s = -9e6
    sim.start()
    assert "started" in sim.events[0]["event"]
    assert {event["time"][:16] for event in sim.events} == {"2021-06-15T10:00"}
