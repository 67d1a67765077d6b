"""What motion.py is built from: the position, the checks on a move, and the procedures."""
