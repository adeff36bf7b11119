"""The solubility and crystallization of solids."""
