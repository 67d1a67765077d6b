"""Runs the real daemon over years of weather, and scores it with pvlib."""
