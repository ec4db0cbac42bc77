"""The stage that gives each channel its own state: its predictor, and the encoder's adaptive k."""
