"""A solar tracker controller. Its interface is the `trackerd` command; the modules are private."""

__version__ = "0.1.0"
