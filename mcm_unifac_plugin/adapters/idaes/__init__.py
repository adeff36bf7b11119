"""Our tables inside IDAES. These modules import it, so `adapters.flowsheets` loads them on first use."""
