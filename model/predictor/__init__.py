"""Interleaved channels and a predictor for each: the stage that stands before `rice` and `partitioned`."""
