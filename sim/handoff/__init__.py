"""The files that take a unit into a flow with no Python."""
