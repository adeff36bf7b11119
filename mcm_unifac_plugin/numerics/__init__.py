"""Solvers and the kernels' interface. Nothing here knows a thermodynamic model."""
