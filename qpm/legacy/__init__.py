"""Conversion of Fortran programs to analyses."""
