"""The local page. It calls the package through its public names only."""
