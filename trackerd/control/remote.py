"""What the network may ask for. Someone at the array may have their hands in it."""

from trackerd.errors import TrackerError
from trackerd.storage.state import State

_ALLOWED = ("stow", "resume", "wash", "clear")


def require_allowed(command: str, source: str, state: State) -> None:
    """Raises unless a command from `source` may go on to the usual checks."""
    if command not in _ALLOWED:
        raise TrackerError(f"Refused: {command} is not accepted from {source}.")
    if state.stopped:
        raise TrackerError("Refused: trackerd was stopped at the array, and must be resumed there.")
    if state.manual_deg is not None and state.manual_source is None:
        raise TrackerError("Refused: a hold was made at the array, and must be ended there.")
