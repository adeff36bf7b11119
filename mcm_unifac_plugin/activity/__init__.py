"""Activity coefficients: compiled kernels, thermo models and batch prediction."""
