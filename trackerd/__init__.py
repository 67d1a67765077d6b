"""A solar tracker controller. Its interface is the `trackerd` command, and `trackerd.sun`."""

__version__ = "0.2.1"
