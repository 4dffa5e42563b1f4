"""Analyses, and the database that runs them. docs/algorithm.md explains how the parts fit."""
