"""The packages that only the `analysis` extra brings."""

from importlib.util import find_spec

from trackerd.errors import TrackerError


def require(package: str, purpose: str) -> None:
    if find_spec(package) is None:
        raise TrackerError(
            f"{purpose} needs {package}. In trackerd's folder, run `pip install '.[analysis]'`, "
            "or on the Pi `sudo ./install.sh --analysis`."
        )
