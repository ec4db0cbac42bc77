"""Counts symbols and builds their best prefix code on the chip, with the ties of model/codes/reference.py."""
