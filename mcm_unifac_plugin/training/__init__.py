"""Fitting tables to data. The only layer that imports torch and pyro, and only when it trains."""
