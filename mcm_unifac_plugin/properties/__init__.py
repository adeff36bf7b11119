"""Matrices of one property by solute and solvent: γ∞, Henry's constants and diffusion coefficients."""
