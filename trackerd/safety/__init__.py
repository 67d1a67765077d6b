"""The gate to the outputs, the active faults, and the guard against restarts."""
