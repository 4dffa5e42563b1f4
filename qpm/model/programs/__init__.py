"""Analyses that are separate programs."""
