"""The stated limits on what qpm is given, each far above real use. docs/limits.md lists them."""

# Files
MOST_STUDY_BYTES = 32 * 2**20
MOST_NESTING = 32  # of lists and tables, in a study's values
MOST_TABLE_BYTES = 2**30
MOST_UNPACKED_BYTES = 2 * 2**30  # of a workbook, unzipped
MOST_ROWS = 10**7  # of a table
MOST_COLUMNS = 10**5

# Design variables
MOST_ELEMENTS = 10**6  # of an array that is described by its shape, or by its elements' indices
MOST_DIMENSIONS = 16
