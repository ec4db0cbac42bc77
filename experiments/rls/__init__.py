"""The floating-point twin, baselines and measurements of the `rls` unit."""
