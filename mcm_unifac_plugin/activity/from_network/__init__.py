"""The learned parameters of the association model: from a structure to a molecule, and from two to their pair."""
