"""Tables that people already have: histograms, and codes."""
