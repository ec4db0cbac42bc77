"""The shell of the smallest modules, which move one coded bit a clock."""
