"""Plumbing that knows nothing about coding."""
