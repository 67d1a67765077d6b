"""`--config`, apart from the other shared options so that `outputs-off` imports nothing more."""

from pathlib import Path

import click

from trackerd.storage import paths

config_option = click.option(
    "--config",
    "path",
    type=click.Path(path_type=Path, readable=False),
    envvar="TRACKERD_CONFIG",
    metavar="FILE",
    help=f"The config [default: $TRACKERD_CONFIG, then {paths.CONFIG}].",
)
