"""One vapor pressure curve for each liquid: evaluated, estimated from its structure, or the user's own."""
