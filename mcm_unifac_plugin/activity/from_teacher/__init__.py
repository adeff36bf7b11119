"""Tables that were fitted to an association table, their teacher. The constants here belong to the stored format."""
