"""The `trackerd` command. Each subcommand's module is imported only when it is used."""

import io
import sys
from importlib import import_module

import click

from trackerd import __version__
from trackerd.errors import TrackerError

# Each command's module, and its line in the help.
GROUPS = {
    "Try it": {
        "simulate": ("simulate", "Run the daemon on a simulated array, in virtual time"),
        "run": ("run", "Run the daemon; with --simulate, on a simulated array"),
        "rehearse": ("rehearse", "Work the simulated array's switch and buttons; show its display"),
    },
    "Commission": {
        "init": ("init", "Write a config"),
        "check": ("check", "Validate the config"),
        "doctor": ("check", "Check the Pi, the chips and each sensor"),
        "clock": ("clock", "Show the clocks, or set the RTC"),
        "calibrate": ("calibrate", "Teach an axis its angles, direction and speed"),
        "align": ("align", "Check that the panel faces the sun, and correct north"),
    },
    "Operate": {
        "status": ("status", "Show what it is doing, and why"),
        "stop": ("operate", "Halt the motors and the pump"),
        "resume": ("operate", "Go back to automatic"),
        "move": ("operate", "Go to a pose and hold"),
        "jog": ("operate", "Turn one axis by some degrees and hold"),
        "stow": ("operate", "Go to the storm pose and hold"),
        "wash": ("operate", "Wash the glass now"),
        "clear": ("operate", "Clear latched faults"),
        "reload": ("operate", "Apply a changed config"),
        "outputs-off": ("outputs_off", "Drive every output off, with or without a daemon"),
    },
    "From afar": {
        "bridge": ("bridge", "Send alerts, and speak MQTT to Home Assistant and other trackers"),
    },
    "Look back": {
        "log": ("log", "Show recent rows, events or a day's chart"),
        "report": ("report", "Sum up the log, and say whether it pays"),
    },
    "Work out": {
        "sun": ("sun", "Show where the sun is"),
        "model": ("model", "The papers' models: iv, trough, tilt, yield, dust"),
    },
    "For editors and shells": {
        "schema": ("check", "Print the config's JSON Schema"),
        "completion": ("check", "Print a shell's completion script"),
    },
}
COMMANDS = {name: entry for group in GROUPS.values() for name, entry in group.items()}


class _Lazy(click.Group):
    """Imports a command only when it is used, and turns errors into messages."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module = import_module(f"{__name__}.{COMMANDS[cmd_name][0]}")
        command: click.Command = getattr(module, cmd_name.replace("-", "_"))
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, group in GROUPS.items():
            with formatter.section(title):
                formatter.write_dl([(name.ljust(11), entry[1]) for name, entry in group.items()])

    def invoke(self, ctx: click.Context) -> None:
        try:
            super().invoke(ctx)
        except TrackerError as error:
            click.echo(error, err=True)
            ctx.exit(error.exit_status)
        except BrokenPipeError:
            raise  # click ends quietly on it
        except OSError as error:
            advice = " Try it with sudo." if isinstance(error, PermissionError) else ""
            click.echo(f"{error.filename or 'trackerd'}: {error.strerror}.{advice}", err=True)
            ctx.exit(1)


@click.group("trackerd", cls=_Lazy, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="trackerd", message="%(prog)s %(version)s")
def cli() -> None:
    """Tracks the sun, cools the panels and logs their power.

    Each command's --help has an example.
    """


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # not every terminal has a degree sign
    try:
        cli(prog_name="trackerd")
    except KeyboardInterrupt:  # click catches it everywhere but in shell completion
        sys.exit(1)
