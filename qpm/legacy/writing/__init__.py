"""Writes the converted folder."""
