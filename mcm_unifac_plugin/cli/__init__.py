"""The mcm-unifac command: parsing and printing only."""
