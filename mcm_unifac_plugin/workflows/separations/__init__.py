"""Azeotropes, and the choice of entrainers and extraction solvents."""
