"""Reads logs and weather files, and makes summaries and plots of them."""
