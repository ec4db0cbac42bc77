"""The `multimodel` cores. Each takes one code a clock: a symbol, an escape, a tail or a frame's header."""
