"""Pure models, each written once for the simulator, the reports and `trackerd model`."""
