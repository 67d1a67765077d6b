"""The gate to the outputs, the faults that stand, and the checks on motion."""
