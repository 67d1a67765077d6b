"""The simulated array in real time, for `trackerd run --simulate`."""

import threading
import time
from collections.abc import Callable, Sequence
from functools import wraps
from pathlib import Path
from typing import Any

from trackerd.axis.travel import Travel
from trackerd.config.schema import Config
from trackerd.errors import TrackerError
from trackerd.physics.weather import Weather
from trackerd.sim.board import SimHost
from trackerd.sim.flaws import Flaws
from trackerd.sim.trouble import OUTAGES, Script, Trouble
from trackerd.sim.world import World
from trackerd.storage import state

_TICK_S = 0.25


def start(
    config: Config,
    weather: Weather,
    start_unix_s: float,
    troubles: Sequence[Trouble] = (),
    flaws: Flaws | None = None,
) -> SimHost:
    if outages := [trouble.name for trouble in troubles if trouble.name in OUTAGES]:
        raise TrackerError(
            f"Only `trackerd simulate` takes --fault {outages[0]}. "
            "Here, kill the process and start it again."
        )
    world = World(config, weather, start_unix_s, time.monotonic, flaws=flaws)
    host = SimHost(world, time.sleep)
    script = Script(host, troubles)
    lock = threading.RLock()

    def locked(method: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(method)
        def call(*arguments: Any) -> Any:
            with lock:
                return method(*arguments)

        return call

    # The control loop and the weather's thread both move the world on.
    parts: list[Any] = [world, *world.axes.values()]
    for part in parts:
        part.advance = locked(part.advance)
    parts[0].spin_anemometer = locked(world.spin_anemometer)

    def pass_time() -> None:
        while True:
            time.sleep(_TICK_S)
            with lock:
                script.play()
                if time.monotonic() >= world.due_s:
                    world.tick()

    threading.Thread(target=pass_time, name="weather", daemon=True).start()
    return host


def restore_angles(host: SimHost, config: Config) -> None:
    """A real array does not move between two runs, and a counted axis relies on that."""
    for name, saved in state.peek(Path(config.daemon.state_directory)).axes.items():
        if name in host.world.axes and saved.angle_deg is not None:
            travel = Travel(config.mount.axes[name], ())
            host.world.axes[name].place(travel.angle_deg(travel.within(saved.angle_deg)))
