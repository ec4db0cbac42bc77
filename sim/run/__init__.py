"""Runs the bench in a simulator, and judges and reports what it recorded."""
