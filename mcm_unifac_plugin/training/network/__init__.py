"""Training `mcm-uniquac-assoc`, and its update on further data."""
