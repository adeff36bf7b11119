"""Training the models of γ∞, Henry's constants and diffusion."""
