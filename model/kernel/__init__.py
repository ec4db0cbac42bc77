"""What the compiled kernels are made of: the compiler, bit I/O, fixed point and bursts."""
