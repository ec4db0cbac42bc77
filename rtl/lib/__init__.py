"""Parts that any core may use."""
