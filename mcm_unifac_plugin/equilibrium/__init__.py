"""Phase equilibria: the flasher, stability and phase boundaries."""
