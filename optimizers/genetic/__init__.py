"""Gage's genetic algorithm, for strings of fixed and of variable length."""

from .method import Genetic

__all__ = ["Genetic"]
