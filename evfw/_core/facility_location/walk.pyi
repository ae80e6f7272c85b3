# Only C functions, for other kernels.
