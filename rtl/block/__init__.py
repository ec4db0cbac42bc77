"""The `block` cores."""
