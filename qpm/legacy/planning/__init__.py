"""Cuts a program into steps, and names the values that pass between them."""
