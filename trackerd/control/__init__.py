"""The control loop, its jobs and the operator's commands."""
