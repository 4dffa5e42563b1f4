"""Data: what counts of each kind of value, and its digest."""
