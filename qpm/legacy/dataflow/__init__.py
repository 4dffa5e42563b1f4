"""Finds the storage that statements and routines read and write."""
