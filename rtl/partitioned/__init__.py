"""The `partitioned` cores. Each takes one value a clock."""
