"""Seeded scenarios of faults, each with a storm, judged by what the simulated array really did."""
