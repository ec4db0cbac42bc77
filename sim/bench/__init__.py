"""What runs inside the simulator. It imports neither numba nor Amaranth."""
