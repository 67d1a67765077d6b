from itertools import pairwise

import numpy as np
import pvlib
import pytest
from harness import IRRADIANCE, Array, Dials, example, make_config, site
from pytest import approx

from trackerd import mount
from trackerd.physics.geometry import tilt_and_azimuth, toward

SYDNEY = {
    "site": site(-33.95, 151.18, "Australia/Sydney"),
    "mount__azimuth__min_deg": -120,
    "mount__azimuth__max_deg": 120,
    "mount__azimuth__potentiometer__calibration": [
        {"volts": 3.0, "deg": -120},
        {"volts": 0.3, "deg": 120},
    ],
}


def trace(sim, minutes, read):
    return [read(sim.run(60)) for _ in range(minutes)]


def azimuth(sim):
    return sim.axes["azimuth"].angle_deg


def test_a_southern_array_only_ever_turns_down_through_north(array):
    sim = array("2025-06-20T23:00Z", **SYDNEY)
    angles = trace(sim, 360, azimuth)
    assert (angles[0], angles[-1]) == approx((42.57, 316.30 - 360), abs=2)
    assert all(later <= earlier + 1e-3 for earlier, later in pairwise(angles))


def test_crossing_north_is_a_short_way(array):
    sim = array("2025-06-21T01:50Z", **SYDNEY).run(1200)
    assert 2 < sim.axes["azimuth"].on_s * 0.48 < 8


def test_an_overhead_sun_takes_one_swing(array):
    sim = array("2025-06-21T03:00Z", site=site(22.63, 120.3, "Asia/Taipei"))
    seen = trace(sim, 120, lambda sim: (azimuth(sim), sim.error_deg))
    assert max(error for _, error in seen) < 5
    assert all(44.5 < angle < 315.5 for angle, _ in seen)
    assert sum(abs(a[0] - b[0]) for a, b in pairwise(seen)) < 300
    assert not sim.raised


@pytest.mark.parametrize(("day", "mode"), [("2025-06-21", "tracking"), ("2025-12-21", "night")])
def test_polar_days_run_whole(array, day, mode):
    sim = array(f"{day}T00:00", Dials(air_c=5), site=site(69.66, 18.82, "Europe/Oslo")).run(86399)
    assert [row["mode"] for row in sim.rows()] == [mode] * 1440
    assert not sim.raised


def test_daylight_saving_changes_no_pose_and_no_row(tmp_path):
    zones = ("Europe/Berlin", "UTC")
    local, utc = (
        Array(tmp_path / zone, "2024-10-26T22:00Z", site=site(52.5, 13.4, zone)).run(10 * 3600 - 1)
        for zone in zones
    )
    assert len({row["time"] for row in local.rows()}) == len(local.rows()) == 600
    assert [row["tilt_deg"] for row in local.rows()] == [row["tilt_deg"] for row in utc.rows()]


def test_it_parks_at_night_and_faces_the_sun_as_it_rises(array):
    sim = array("2021-06-15T18:30").run(3600)
    assert sim.world.angles_deg() == approx({"azimuth": 90, "tilt": 5}, abs=0.6)
    sim.until(lambda: sim.world.sun.is_up, 12 * 3600, 30)
    assert sim.world.angles_deg() == approx(
        {"azimuth": sim.world.sun.azimuth_deg, "tilt": 80}, abs=2
    )


def test_it_sets_off_for_the_sun_as_soon_as_it_starts(array):
    sim = array(start=False)
    sim.axes["tilt"].place(5)
    sim.start()
    assert sim.run(2).axes["tilt"].commanded == 1


def test_each_move_goes_ahead_of_the_sun_in_one_start(array):
    sim = array("2021-06-15T07:00").run(3 * 3600)
    moves = [event for event in sim.events if event.get("axis") == "tilt"]
    # The sun climbs 41° in these hours, and a move spans nearly twice the 1.5° tolerance.
    assert sim.axes["tilt"].starts == len(moves) == approx(41 / 2.85, abs=1.5)


def single_axis(**changes):
    return example("single-axis")["mount"] | changes


@pytest.mark.parametrize("cover", [None, 0.35])
@pytest.mark.parametrize(("slope", "heading"), [(0, 180), (30, 180), (20, 0), (10, 150)])
def test_single_axis_geometry_is_pvlibs(slope, heading, cover):
    backtracking = cover and {"ground_cover_ratio": cover}
    row = single_axis(axis_tilt_deg=slope, axis_azimuth_deg=heading, backtracking=backtracking)
    geometry = mount.geometry(make_config(mount=row))
    zeniths, azimuths = (grid.ravel() for grid in np.mgrid[3:89:7, 1:360:17].astype(float))
    theirs = pvlib.tracking.singleaxis(
        zeniths, azimuths, slope, heading, 60, bool(cover), cover or 1
    )
    for n, (zenith, bearing) in enumerate(zip(zeniths, azimuths, strict=True)):
        rotation = geometry.aim("rotation", toward(bearing, 90 - zenith), {}).deg
        assert rotation == approx(theirs["tracker_theta"][n], abs=1e-6)
        pose = tilt_and_azimuth(geometry.facing({"rotation": rotation}))
        assert pose == approx((theirs["surface_tilt"][n], theirs["surface_azimuth"][n]), abs=1e-4)


def test_a_low_sun_behind_a_tilted_axis_gives_the_limit_and_night_the_park(array):
    row = single_axis(axis_tilt_deg=30)
    assert mount.geometry(make_config(mount=row)).aim("rotation", toward(338, 10), {}).deg == 60
    sim = array("2021-06-15T18:00", mount=row).run(7200)
    assert sim.axes["rotation"].angle_deg == approx(0, abs=0.6)


def test_tilt_roll_faces_where_pvlib_says_such_a_frame_does():
    geometry = mount.geometry(make_config(mount=example("tilt-roll")["mount"]))
    theirs = pvlib.tracking.calc_surface_orientation(np.array([-40.0]), 25, 180)
    tilt, bearing = theirs["surface_tilt"][0], theirs["surface_azimuth"][0]
    angles = {"tilt": 25, "roll": -40}
    assert tilt_and_azimuth(geometry.facing(angles)) == approx((tilt, bearing))
    beam = toward(bearing, 90 - tilt)
    assert {name: geometry.aim(name, beam, angles).deg for name in angles} == approx(angles)


@pytest.mark.parametrize(
    ("name", "stowed_tilt"), [("azimuth-only", 45), ("single-axis", 0), ("tilt-roll", 0)]
)
def test_each_mount_tracks_logs_its_true_pose_and_stows(array, name, stowed_tilt):
    sim = array("2021-11-15T09:00", mount=example(name)["mount"]).run(2 * 3600 + 40)
    angles, geometry, row = sim.world.angles_deg(), sim.world.geometry, sim.rows()[-1]
    for axis, angle in angles.items():
        assert angle == approx(geometry.aim(axis, sim.world.beam, angles).deg, abs=2.5)
    pose = float(row["tilt_deg"]), float(row["azimuth_deg"])
    assert pose == approx(tilt_and_azimuth(geometry.facing(angles)), abs=4)
    sim.command("stow")
    sim.run(400)
    assert tilt_and_azimuth(geometry.facing(sim.world.angles_deg()))[0] == approx(
        stowed_tilt, abs=1
    )
    assert not sim.raised


def test_a_fixed_mount_only_cools_and_logs(array):
    sim = array(mount={"type": "fixed"}).run(3600)
    assert {row["mode"] for row in sim.rows()} == {"fixed"}
    assert {pin for _, pin, _ in sim.changes} == {5}
    assert sim.pulses()


@pytest.mark.parametrize("plane", ["horizontal", "panel"])
def test_heavy_cloud_flattens_and_sun_brings_it_back(array, plane):
    sensor = IRRADIANCE | {"plane": plane}
    sim = array("2021-12-15T09:00", irradiance=sensor, tracking__overcast=True).run(900)
    assert sim.mode == "tracking"
    sim.weather.clearness = 0.15
    assert sim.until(lambda: sim.mode == "overcast", 900, 10) >= 600
    assert sim.run(200).axes["tilt"].angle_deg == approx(0, abs=0.6)
    sim.weather.clearness = None
    assert sim.run(500).error_deg < 2.5


def test_broken_cloud_does_not_make_it_hunt(array):
    sim = array("2021-12-15T09:00", irradiance=IRRADIANCE, tracking__overcast=True)
    for sim.weather.clearness in [0.15, 0.7] * 10:
        assert sim.run(300).mode == "tracking"


def test_a_dead_irradiance_sensor_is_a_fault_and_not_cloud(array):
    sim = array(irradiance=IRRADIANCE, tracking__overcast=True)
    sim.fail("irradiance_sensor")
    assert (sim.run(1200).mode, sim.faults) == ("tracking", {"irradiance_sensor"})
    sim.mend("irradiance_sensor")
    assert not sim.run(30).faults


def test_a_concentrator_keeps_the_sun_inside_its_acceptance_angle(array):
    bare, sim = array("2021-03-15T08:00"), array("2021-03-15T08:00", concentrator={})
    assert max(trace(sim, 240, lambda sim: sim.error_deg)) < 3
    assert sim.world.panel.dry_temp_c > bare.run(240 * 60).world.panel.dry_temp_c + 12
    assert 1.25 < sim.world.panel.energy_wh / bare.world.panel.energy_wh < 1.6
    assert not sim.raised


def test_a_concentrator_that_cannot_be_cooled_turns_off_the_sun(array):
    sim = array(concentrator={}, cooling__too_hot_c=70, cooling__tank={"pin": 12})
    sim.weather.air_c = 35
    assert sim.run(3600).mode == "tracking"  # the sprinkler holds it
    sim.fail("tank_empty")
    sim.until(lambda: sim.mode == "overheat", 1800, 5)
    assert sim.run(300).error_deg > 35
    assert sim.world.panel.temp_c < 65
    sim.until(lambda: sim.mode == "tracking", 1800, 5)
