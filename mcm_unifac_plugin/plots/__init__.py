"""Phase diagrams and heat maps, as data and as figures."""
