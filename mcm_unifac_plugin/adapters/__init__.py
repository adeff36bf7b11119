"""Our tables inside other programs. `thermo_defaults` puts one under an unedited thermo script."""
