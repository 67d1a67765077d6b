"""Makes a venv with pip, on a Debian that lacks python3-venv. It needs no root."""

import subprocess
import sys
import tempfile
import venv
from pathlib import Path


def main(target: Path) -> None:
    venv.create(target, clear=True, symlinks=True)
    with tempfile.TemporaryDirectory() as scratch:
        lists = Path(scratch, "lists")
        (lists / "partial").mkdir(parents=True)
        # Package lists of its own: a fresh machine has none, and only root may fetch the system's.
        apt = ["apt-get", "-qq", f"-oDir::State::Lists={lists}", f"-oDir::Cache={scratch}"]
        apt.append("-oAPT::Sandbox::User=root")
        subprocess.run([*apt, "update"], check=True)
        subprocess.run([*apt, "download", "python3-pip-whl"], check=True, cwd=scratch)
        subprocess.run(["dpkg-deb", "-x", next(Path(scratch).glob("*.deb")), scratch], check=True)
        wheel = next(Path(scratch).rglob("pip-*.whl"))
        install = ["install", "--quiet", "--no-index", str(wheel)]
        subprocess.run([target / "bin/python", wheel / "pip", *install], check=True)


if __name__ == "__main__":
    try:
        main(Path(sys.argv[1]))
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"Cannot set up pip: {error}. Run `sudo apt install python3-venv`.")
