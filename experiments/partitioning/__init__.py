"""The baselines of the partitioning experiment."""
