"""Memory, clocks and area, against a budget."""
