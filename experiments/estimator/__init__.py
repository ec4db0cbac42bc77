"""Fits the area and clock estimator to synthesized modules."""
