"""Our tables inside BioSTEAM. These modules import thermosteam, so `adapters.flowsheets` loads them on first use."""
