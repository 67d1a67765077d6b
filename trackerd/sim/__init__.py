"""A simulated array under the real drivers. It knows pin levels and physics, and no more."""
