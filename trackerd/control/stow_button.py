"""The stow button: it gives the command `stow`, or `resume` if a stow is already held."""

from trackerd.control import commands
from trackerd.control.loop import ControlLoop
from trackerd.errors import TrackerError


def press(loop: ControlLoop) -> None:
    state = loop.parts.store.state
    holds_a_stow = state.manual_deg is not None and state.manual_purpose == "stow"
    # `resume` would end a `stop` too, and `stow` is refused during one.
    name = "resume" if holds_a_stow and not state.stopped else "stow"
    try:
        loop.parts.log.info(f"stow button: {commands.carry_out(loop, {'command': name})}")
    except TrackerError as error:
        loop.parts.log.warning(f"stow button: {error}")
