"""Checks whether the state folder keeps its files."""

from contextlib import suppress
from pathlib import Path

from trackerd.storage.disk import Disk

# It is empty, so even a full disk can take it.
_MARK_NAME = "state.out-of-date"
_PROBE_NAME = "state.probe"


def volatile_warning(directory: Path, disk: Disk) -> str | None:
    kind = disk.volatile_kind(directory)
    if kind is None:
        return None
    return (
        f"{directory} is {kind}, so a reboot forgets every stop, hold and latched fault, and "
        "all that trackerd has measured. Put daemon.state_directory on a disk"
    )


def why_out_of_date(directory: Path, disk: Disk) -> str | None:
    """Why an axis may have moved since the last save that the folder kept."""
    if kind := disk.volatile_kind(directory):
        return f"{directory} is {kind}"
    try:
        if (directory / _MARK_NAME).exists():
            return "the last run could not save its state"
        disk.append(directory / _PROBE_NAME, b"\n")
    except OSError:
        return f"{directory} cannot be written"
    finally:
        with suppress(OSError):
            (directory / _PROBE_NAME).unlink()
    return None


def mark_out_of_date(directory: Path) -> None:
    with suppress(OSError):
        (directory / _MARK_NAME).touch()


def mark_up_to_date(directory: Path) -> None:
    (directory / _MARK_NAME).unlink(missing_ok=True)
