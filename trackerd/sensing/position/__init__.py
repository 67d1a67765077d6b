"""Readings of an axis: its angle sensor, its limit switches and its motor current."""
