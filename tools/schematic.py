"""Draws the wiring page's schematics: `python tools/schematic.py docs`."""

import sys
from pathlib import Path

import schemdraw
from schematics import controls, kit, motors, power, signals
from schematics.symbols import THIN

DRAWINGS = {
    "signals": signals.draw,
    "motors": motors.draw,
    "kit": kit.draw,
    "power": power.draw,
    "controls": controls.draw,
}


def main(folder: Path) -> None:
    for name, draw in DRAWINGS.items():
        with schemdraw.Drawing(show=False, lw=THIN, bgcolor="white", margin=0.5) as drawing:
            draw()
        drawing.save(str(folder / f"wiring-{name}.png"), transparent=False, dpi=105)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
