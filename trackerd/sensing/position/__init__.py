"""Where an axis is: its sensors, a model of its motor, and the estimate that joins them."""
