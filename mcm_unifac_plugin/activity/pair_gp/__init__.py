"""The Gaussian process over pairs that the refined tables predict through."""
