"""The controls at the array: a service switch, buttons and a display."""
