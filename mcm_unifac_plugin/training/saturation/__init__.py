"""Evaluating the shipped vapor pressures, and training the estimate from structure."""
