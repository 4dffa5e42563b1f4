"""From Fortran text to units, their symbols and their statements."""
