"""The two ways the daemon writes, each safe against a power cut at any byte."""

import os
from contextlib import suppress
from pathlib import Path

_VOLATILE = {"tmpfs": "in RAM", "ramfs": "in RAM", "overlay": "on an overlay"}


def volatile_kind(directory: Path, mounts: str) -> str | None:
    """How a folder loses its files at a reboot, if it does. `mounts` is as in /proc/mounts."""
    place = Path(os.path.realpath(directory))
    deepest = -1
    kind = ""
    for line in mounts.splitlines():
        _, point, its_kind, *_ = line.split(" ")
        mounted = Path(point.replace("\\040", " "))
        # Of two mounts on one point, the later hides the earlier.
        if place.is_relative_to(mounted) and len(mounted.parts) >= deepest:
            deepest = len(mounted.parts)
            kind = its_kind
    return _VOLATILE.get(kind)


class Disk:
    """Appends to a file, or replaces it."""

    def append(self, path: Path, data: bytes) -> None:
        """Adds all of `data` or, on an error, none of it."""
        descriptor = self._open(path, os.O_APPEND)
        try:
            size = os.fstat(descriptor).st_size
            try:
                self._write(descriptor, data)
            except OSError:
                with suppress(OSError):
                    os.ftruncate(descriptor, size)
                raise
        finally:
            os.close(descriptor)
        if size == 0:
            self._sync_directory(path)

    def replace(self, path: Path, data: bytes) -> None:
        """Leaves either the old file or the new one, with the old one's owner and mode."""
        # Not a Path: each would intern its name, which in time swells the interpreter's table.
        temporary = os.path.join(os.path.dirname(path), f".{path.name}.new")
        try:
            descriptor = self._open(temporary, os.O_TRUNC | os.O_NOFOLLOW)
            try:
                with suppress(FileNotFoundError, PermissionError):
                    old = path.stat()
                    os.fchmod(descriptor, old.st_mode & 0o777)
                    os.fchown(descriptor, old.st_uid, old.st_gid)
                self._write(descriptor, data)
            finally:
                os.close(descriptor)
            self._rename(temporary, path)
        except OSError:
            with suppress(OSError):
                os.unlink(temporary)
            raise
        self._sync_directory(path)

    def volatile_kind(self, directory: Path) -> str | None:
        try:
            return volatile_kind(directory, Path("/proc/self/mounts").read_text(errors="replace"))
        except OSError:
            return None

    def _sync(self, descriptor: int) -> None:
        os.fsync(descriptor)

    def _open(self, path: Path | str, flags: int) -> int:
        flags |= os.O_WRONLY | os.O_CREAT
        try:
            return os.open(path, flags, 0o644)
        except FileNotFoundError:
            Path(path).parent.mkdir(parents=True, exist_ok=True)
            return os.open(path, flags, 0o644)

    def _write(self, descriptor: int, data: bytes) -> None:
        while data:
            data = data[os.write(descriptor, data) :]
        self._sync(descriptor)

    def _rename(self, source: str, target: Path) -> None:
        os.replace(source, target)

    def _sync_directory(self, path: Path) -> None:
        descriptor = os.open(path.parent, os.O_RDONLY)
        try:
            self._sync(descriptor)
        finally:
            os.close(descriptor)
