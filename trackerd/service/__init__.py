"""The control socket, systemd and APScheduler."""
