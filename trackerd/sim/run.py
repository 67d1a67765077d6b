"""A whole simulation, from local midnight, into a folder."""

import json
from collections.abc import Callable, Sequence
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any

import yaml

from trackerd.config.schema import Config
from trackerd.errors import TrackerError
from trackerd.physics.heat import Wetting
from trackerd.physics.weather import Weather
from trackerd.sim.flaws import Flaws
from trackerd.sim.trouble import Trouble
from trackerd.sim.truth import Recorder
from trackerd.sim.virtual import Simulation, relocated
from trackerd.storage import paths, state
from trackerd.storage.events import Event

_MARK = "# Written by `trackerd simulate`, for `trackerd report` and `trackerd log`.\n"
_FILES = (state.NAME, paths.OUTPUTS_NAME, "events*.jsonl", "truth.csv", "log/????-??-??*.csv*")


def midnight(config: Config, day: date) -> datetime:
    return datetime.combine(day, time(), config.site.zone)


def simulate(
    config: Config,
    weather: Weather,
    start: date,
    days: int,
    out: Path,
    *,
    troubles: Sequence[Trouble] = (),
    wetting: Wetting | None = None,
    flaws: Flaws | None = None,
    on_event: Callable[[Event], None] = lambda event: None,
    on_day: Callable[[int], None] = lambda done: None,
) -> dict[str, Any]:
    out = out.resolve()
    _clear_folder(config, out)
    config = relocated(config, out)
    settings = config.model_dump(mode="json", exclude_unset=True)
    del settings["daemon"]["socket"]  # a deep folder would make it too long for a socket
    (out / paths.SIMULATED_CONFIG_NAME).write_text(
        _MARK + yaml.safe_dump(settings, sort_keys=False), "utf-8"
    )
    start_s = midnight(config, start).timestamp()
    simulation = Simulation(config, weather, start_s, troubles, wetting, flaws)
    with (out / "truth.csv").open("w") as file:
        recorder = Recorder(simulation.world, file)
        simulation.on_tick = recorder.tick
        simulation.start(recorder.note, on_event)
        try:
            for done in range(1, days + 1):
                end_s = midnight(config, start + timedelta(days=done)).timestamp()
                simulation.run_until(end_s - start_s - 1)  # the next day has no part in it
                on_day(done)
            recorder.close_row()
        finally:
            simulation.close()
    logged_wh = simulation.logged_wh if config.power else None
    written = {"written_bytes": simulation.host.disk.written_bytes}
    summary = {"start": start.isoformat(), "days": days, **recorder.summary(logged_wh), **written}
    (out / "summary.json").write_text(json.dumps(summary, indent=2))
    return summary


def _clear_folder(config: Config, out: Path) -> None:
    """Clears out an earlier simulation, and refuses to touch anything else's files."""
    old = [path for pattern in _FILES for path in out.glob(pattern)]
    mark = out / paths.SIMULATED_CONFIG_NAME
    if not (mark.is_file() and mark.read_bytes().startswith(_MARK.encode())):
        real = (config.log.directory, config.daemon.state_directory, paths.STATE_DIRECTORY)
        if {out, out / "log"} & {Path(place).resolve() for place in real}:
            raise TrackerError(f"{out} is where the real daemon writes. Choose another --out.")
        if old or mark.exists():
            found = old[0] if old else mark
            raise TrackerError(f"{found} was not written by a simulation. Choose another --out.")
    for path in old:
        path.unlink()
    out.mkdir(parents=True, exist_ok=True)
