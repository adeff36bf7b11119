"""Scores, splits and studies."""
