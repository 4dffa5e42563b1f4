"""Loaded code: whose it is, its digests, and the values that it uses."""
