"""Makes a venv with pip, on a Debian that lacks python3-venv. It needs no root."""

import subprocess
import sys
import tempfile
import venv
from pathlib import Path

_PACKAGES = ("python3-pip-whl", "ca-certificates")
_SYSTEM_ROOTS = Path("/etc/ssl/certs/ca-certificates.crt")


def main(target: Path) -> None:
    venv.create(target, clear=True, symlinks=True)
    with tempfile.TemporaryDirectory() as scratch:
        lists = Path(scratch, "lists")
        (lists / "partial").mkdir(parents=True)
        # Package lists of its own: a fresh machine has none, and only root may fetch the system's.
        apt = ["apt-get", "-qq", f"-oDir::State::Lists={lists}", f"-oDir::Cache={scratch}"]
        apt.append("-oAPT::Sandbox::User=root")
        subprocess.run([*apt, "update"], check=True)
        subprocess.run([*apt, "download", *_PACKAGES], check=True, cwd=scratch)
        for package in Path(scratch).glob("*.deb"):
            subprocess.run(["dpkg-deb", "-x", package, scratch], check=True)
        if not _SYSTEM_ROOTS.exists():  # Debian's pip carries none of its own
            roots = target.resolve() / "roots.crt"
            roots.write_text("\n".join(each.read_text() for each in Path(scratch).rglob("*.crt")))
            (target / "pip.conf").write_text(f"[global]\ncert = {roots}\n")
        wheel = next(Path(scratch).rglob("pip-*.whl"))
        install = ["install", "--quiet", "--no-index", str(wheel)]
        subprocess.run([target / "bin/python", wheel / "pip", *install], check=True)


if __name__ == "__main__":
    try:
        main(Path(sys.argv[1]))
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"Cannot set up pip: {error}. Run `sudo apt install python3-venv`.")
