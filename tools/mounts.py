"""Draws each mount with its positive directions: `python tools/mounts.py docs`.

The panels are placed by trackerd's own geometry, so a drawing cannot disagree with the daemon.
"""

import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.patches import FancyArrowPatch, Polygon

from trackerd.cli import compass, questions
from trackerd.config import load, source
from trackerd.mount import Geometry, geometry
from trackerd.physics.geometry import normal

Point = Any  # a numpy vector: east, north and up
_UP = np.array([0.0, 0.0, 1.0])
_INK = "#27313a"
_STEEL = "#7d8893"
_ORANGE = "#d1540a"
_GREEN = "#0b7f5c"
_VIEW_ELEVATION_DEG = 22


def _level(bearing_deg: float) -> Point:
    return np.array(normal(90, bearing_deg))


def _tilted(tilt_deg: float, bearing_deg: float) -> Point:
    return np.array(normal(tilt_deg, bearing_deg))


def _geometry(mount: str, latitude_deg: float) -> Geometry:
    answers = {"lat": latitude_deg, "lon": 0, "timezone": "UTC", "mount": mount}
    return geometry(load.validate(source.parse(questions.config_text(answers), mount)).config)


class Scene:
    """A view from one bearing. Whatever is drawn later lies in front."""

    def __init__(self, axes: Any, title: str, from_deg: float) -> None:
        self._axes = axes
        self._right = _level(from_deg - 90)
        self._above = np.cross(_tilted(90 - _VIEW_ELEVATION_DEG, from_deg), self._right)
        self._layer = 0
        axes.set(xlim=(-3.3, 3.3), ylim=(-1.6, 4.1), aspect="equal")
        axes.axis("off")
        axes.set_title(title, color=_INK, fontsize=13, fontweight="bold", pad=10)
        self.face([2.5 * _level(deg) for deg in range(0, 360, 4)], "#eef1e8", "#d5dacb")
        for deg in range(0, 360, 90):
            self.line([0 * _UP, 2.5 * _level(deg)], "#c2c9b6", 1)
            self.text(compass.name(deg).title(), 2.95 * _level(deg), "#5b6650")

    def _flat(self, points: Sequence[Point]) -> Any:
        return np.array([(point @ self._right, point @ self._above) for point in points])

    def _next_layer(self) -> int:
        self._layer += 1
        return self._layer

    def line(self, points: Sequence[Point], colour: str, width: float, style: str = "-") -> None:
        xs, ys = self._flat(points).T
        self._axes.plot(xs, ys, style, color=colour, lw=width, zorder=self._next_layer())

    def face(self, points: Sequence[Point], colour: str, edge: str, width: float = 1) -> None:
        shape = Polygon(self._flat(points), fc=colour, ec=edge, lw=width, joinstyle="round")
        self._axes.add_patch(shape).set_zorder(self._next_layer())

    def text(self, words: str, at: Point, colour: str) -> None:
        x, y = self._flat([at])[0]
        self._axes.text(x, y, words, color=colour, ha="center", va="center", size=11, zorder=999)

    def label(self, name: str, words: str, at: tuple[float, float], colour: str) -> None:
        """`at` is on the page."""
        style = {"color": colour, "ha": "center", "zorder": 999}
        self._axes.text(*at, name, size=13, weight="bold", va="bottom", **style)
        self._axes.text(at[0], at[1] - 0.04, words, size=10.5, va="top", **style)

    def arc(self, point_at: Callable[[float], Point], to_deg: float, colour: str) -> None:
        """An arrow from 0 to a positive angle."""
        points = [point_at(deg) for deg in np.linspace(0, to_deg, 60)]
        self.line(points[:-3], colour, 2.6)
        start, end = self._flat([points[-5], points[-1]])
        style: Any = {"arrowstyle": "-|>", "mutation_scale": 20, "shrinkA": 0, "shrinkB": 0}
        head = FancyArrowPatch(start, end, color=colour, **style)
        self._axes.add_patch(head).set_zorder(self._next_layer())

    def angle(
        self, centre: Point, point_at: Callable[[float], Point], to_deg: float, colour: str
    ) -> None:
        """The same arrow, between a dashed line at 0 and a solid line at the angle."""
        self.line([centre, centre + 1.12 * (point_at(0) - centre)], colour, 1.2, "--")
        self.line([centre, centre + 1.12 * (point_at(to_deg) - centre)], colour, 1.2)
        self.arc(point_at, to_deg, colour)

    def post(self, top: Point, width: float = 8) -> None:
        foot = top * (1, 1, 0)
        self.face([foot + 0.2 * _level(deg) for deg in range(0, 360, 15)], "#c9ccd0", "#aeb3b9")
        self.line([foot + 0.05 * _UP, top], _STEEL, width)

    def actuator(self, base: Point, tip: Point) -> None:
        self.line([base, tip], "#b4bcc4", 3)
        self.line([base, base + 0.55 * (tip - base)], _INK, 6)

    def panel(self, centre: Point, across: Point, along: Point, cells: tuple[int, int]) -> None:
        """`across` and `along` reach from the centre to the edges."""
        corners = [centre + a * across + b * along for a, b in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
        self.face(corners, "#2a558c", "#2a558c")
        for first, second, count in ((across, along, cells[0]), (along, across, cells[1])):
            for share in np.linspace(-1, 1, count + 1)[1:-1]:
                middle = centre + share * first
                self.line([middle - second, middle + second], "#86a9d4", 0.7)
        self.face(corners, "none", "#aab3bc", 3)


def _sloping_panel(scene: Scene, centre: Point, facing: Point, name: str) -> None:
    across = np.cross(_UP, facing)
    across /= np.linalg.norm(across)
    along = np.cross(facing, across)
    back = np.cross(_UP, across)
    scene.panel(centre, 1.25 * across, 0.85 * along, (9, 6))
    corner = centre + 1.25 * across - 0.85 * along
    tilt_deg = np.degrees(np.arccos(facing[2]))

    def edge_at(deg: float) -> Point:
        return corner + 1.9 * (np.cos(np.radians(deg)) * back + np.sin(np.radians(deg)) * _UP)

    scene.angle(corner, edge_at, tilt_deg, _GREEN)
    scene.label(name, "from horizontal", (2.35, 3.0), _GREEN)


def _bearing(scene: Scene, bearing_deg: float, name: str) -> None:
    scene.angle(0 * _UP, lambda deg: 1.5 * _level(deg), bearing_deg, _ORANGE)
    scene.label(name, "clockwise from true north", (-0.6, -1.25), _ORANGE)


def post_mount(axes: Any, mount: str) -> None:
    scene = Scene(axes, mount, from_deg=125)
    angles = {"azimuth": 170, "tilt": 35} if mount == "azimuth_tilt" else {"azimuth": 170}
    facing = np.array(_geometry(mount, 35).facing(angles))
    centre = 1.9 * _UP
    _bearing(scene, 170, "+ azimuth")
    scene.post(centre)
    scene.line([0.75 * _UP, 0.9 * _UP], _INK, 14)
    if mount == "azimuth_tilt":
        scene.actuator(1.0 * _UP, centre + 0.7 * _tilted(55, 350))
    _sloping_panel(scene, centre, facing, "+ tilt" if mount == "azimuth_tilt" else "tilt_deg")


def fixed(axes: Any) -> None:
    scene = Scene(axes, "fixed", from_deg=125)
    centre = 1.6 * _UP
    _bearing(scene, 180, "azimuth_deg")
    for side in (-0.95, 0.95):
        for rise in (0.6, -0.6):
            scene.post(centre + side * _level(90) + rise * _tilted(55, 0), 4)
    _sloping_panel(scene, centre, np.array(_geometry("fixed", 35).facing({})), "tilt_deg")


def single_axis(axes: Any) -> None:
    scene = Scene(axes, "single_axis, with axis_azimuth_deg: 180", from_deg=215)
    mount = _geometry("single_axis", 35)
    centre = 1.6 * _UP
    south = _level(180)
    for end in (-2, 2):
        scene.post(centre + end * south, 6)
    scene.line([centre - 2.1 * south, centre + 2.1 * south], _STEEL, 5)
    across = np.array(mount.across({"rotation": 30}))
    for place in (-1.2, 0, 1.2):
        scene.panel(centre + place * south, 0.9 * across, 0.55 * south, (6, 4))

    end = centre + 1.75 * south

    def edge_at(deg: float) -> Point:
        return end - 1.5 * np.array(mount.across({"rotation": deg}))

    scene.angle(end, edge_at, 30, _ORANGE)
    scene.label("+ rotation", "the glass faces west", (2.3, 2.3), _ORANGE)


def tilt_roll(axes: Any, latitude_deg: float) -> None:
    facing_deg = 180 if latitude_deg > 0 else 0
    title = f"tilt_roll, {'north' if latitude_deg > 0 else 'south'} of the equator"
    scene = Scene(axes, title, from_deg=facing_deg + 42)
    mount = _geometry("tilt_roll", latitude_deg)
    tilt_deg = 27
    roll_deg = 24
    centre = 2.15 * _UP

    def frame_at(deg: float) -> Point:
        return _tilted(90 - deg, facing_deg + 180)

    along = frame_at(tilt_deg)
    low_end = centre - 1.15 * along

    def across_at(deg: float) -> Point:
        return np.array(mount.across({"tilt": tilt_deg, "roll": deg}))

    scene.actuator(0.45 * _UP, centre + 1.35 * along)
    scene.post(centre)
    bracket = centre - 1.3 * along - 0.65 * _UP
    scene.line([centre + 1.45 * along, centre - 1.3 * along, bracket], _STEEL, 5)
    scene.actuator(bracket, low_end - 0.65 * across_at(roll_deg))
    scene.angle(centre, lambda deg: centre + 2.3 * frame_at(deg), tilt_deg, _GREEN)
    scene.panel(centre, 0.85 * across_at(roll_deg), 1.15 * along, (6, 9))
    scene.angle(low_end, lambda deg: low_end - 1.6 * across_at(deg), roll_deg, _ORANGE)
    scene.label("+ tilt", f"the frame faces {compass.name(facing_deg)}", (-2.2, 1.95), _GREEN)
    scene.label("+ roll", f"the glass faces {compass.name(facing_deg + 90)}", (2.15, 2.9), _ORANGE)


def main(folder: Path) -> None:
    pictures: dict[str, list[Callable[[Any], None]]] = {
        "azimuth-tilt": [lambda axes: post_mount(axes, "azimuth_tilt")],
        "azimuth-only": [lambda axes: post_mount(axes, "azimuth_only")],
        "single-axis": [single_axis],
        "tilt-roll": [lambda axes: tilt_roll(axes, 35), lambda axes: tilt_roll(axes, -35)],
        "fixed": [fixed],
    }
    for name, views in pictures.items():
        size = (6 * len(views), 5.2)
        figure, row = plt.subplots(1, len(views), figsize=size, squeeze=False, layout="constrained")
        for axes, draw in zip(row[0], views, strict=True):
            draw(axes)
        figure.savefig(folder / f"mount-{name}.png", dpi=120, bbox_inches="tight", pad_inches=0.2)
        plt.close(figure)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
