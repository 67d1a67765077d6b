"""Checked readings. A value that cannot be believed is None, and a fault."""
