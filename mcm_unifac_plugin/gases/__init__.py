"""Models of the vapor: cubic equations of state and dimerising acids."""
