"""Errors that reach the user as a message and an exit status, never as a traceback."""


class TrackerError(Exception):
    """The thing asked for failed."""

    exit_status = 1


class ConfigError(TrackerError):
    """The config cannot be used."""

    exit_status = 78
