"""Looks into loaded code and values, for what a fingerprint must cover and what it must not."""
