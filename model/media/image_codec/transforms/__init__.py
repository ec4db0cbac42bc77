"""From a plane of samples to a pyramid of subbands, and back."""
