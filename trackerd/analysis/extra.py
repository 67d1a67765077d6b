"""The packages that only the `analysis` extra brings."""

import os
import shlex
import sys
from importlib.util import find_spec

from trackerd.errors import TrackerError

PACKAGES = ("matplotlib>=3.9,<4", "plotly>=6,<8", "pvlib>=0.13,<0.17")  # as in pyproject.toml


def require(package: str, purpose: str) -> None:
    """The command names this Python and each package, so that it works in any folder."""
    if find_spec(package) is None:
        command = shlex.join([sys.executable, "-m", "pip", "install", *PACKAGES])
        if not os.access(sys.prefix, os.W_OK):
            command = f"sudo {command}"
        raise TrackerError(f"{purpose} needs {package}. To install it, run:\n{command}")
