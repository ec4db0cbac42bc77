"""Compares every unit on the user's data, within the user's limits."""
