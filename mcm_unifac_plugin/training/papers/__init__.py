"""The papers' matrix completions, in Pyro."""
