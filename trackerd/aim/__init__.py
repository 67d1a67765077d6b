"""The pure parts of the aim check. control/aim_check.py moves the axes."""
