"""The tables that learned from an association table, their teacher. The constants here belong to their format."""
