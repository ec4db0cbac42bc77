"""The sources, baselines and plots of the OAGR experiment."""
