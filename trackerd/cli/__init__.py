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
        "rehearse": ("rehearse", "Operate the simulated switch and buttons, and show the display"),
    },
    "Commission": {
        "init": ("init", "Write a config"),
        "check": ("check", "Check the config for mistakes"),
        "doctor": ("check", "Check the Pi, the chips and each sensor"),
        "clock": ("clock", "Show the clocks, or set the RTC"),
        "calibrate": ("calibrate", "Measure an axis's angles, direction and speed"),
        "align": ("align", "Check that the panel faces the sun, and correct north"),
    },
    "Operate": {
        "status": ("status", "Show what the array is doing, and why"),
        "stop": ("operate", "Switch every output off until `resume`"),
        "resume": ("operate", "Return to automatic control"),
        "move": ("operate", "Move to a position and stay there"),
        "jog": ("operate", "Turn one axis by some degrees and stay there"),
        "stow": ("operate", "Move to the stow position, for a storm, and stay there"),
        "wash": ("operate", "Wash the glass now"),
        "clear": ("operate", "Clear latched faults"),
        "reload": ("operate", "Apply a changed config"),
        "outputs-off": ("outputs_off", "Switch every output off, even with no daemon running"),
    },
    "Remote access": {
        "bridge": ("bridge", "Send alerts, and connect to Home Assistant and other trackers"),
    },
    "History": {
        "log": ("log", "Show recent rows, events or a day's chart"),
        "report": ("report", "Summarise the log, with the gains from tracking and cooling"),
    },
    "Calculate": {
        "sun": ("sun", "Show where the sun is"),
        "model": ("model", "Run a physical model: iv, trough, tilt, yield or dust"),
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
    """trackerd points solar panels at the sun, cools them and logs their power.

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
