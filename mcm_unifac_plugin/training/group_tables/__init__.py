"""The refined tables, and their update on a user's data."""
