"""Measured data: reading, checking, and reduction to what the models predict."""
