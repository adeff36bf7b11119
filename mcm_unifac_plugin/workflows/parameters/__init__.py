"""Refining tables, regressing and fitting pair parameters, and what a prediction rests on."""
