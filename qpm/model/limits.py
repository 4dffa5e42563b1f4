"""The stated limits on what qpm is given, each far above real use. docs/limits.md lists them."""

# Files
MOST_STUDY_BYTES = 32 * 2**20
MOST_NESTING = 32  # of lists and tables, in a study's values
MOST_TABLE_BYTES = 2**30
MOST_UNPACKED_BYTES = 2 * 2**30  # of a workbook, unzipped
MOST_ROWS = 10**7  # of a table
MOST_COLUMNS = 10**5
MOST_CELLS = 10**8

# Design variables
MOST_ELEMENTS = 10**6  # of a design variable, a constraint's limit, or a table's indexed columns
MOST_DIMENSIONS = 16
MOST_VARIABLES = 10**5
MOST_NUMBERS = 10**6  # that vary, in all
MOST_OPTIONS = 10**6
LARGEST_INTEGER = 2**63 - 1  # either way, as a bound

# Slopes
MOST_DIFFERENCED = 10**4  # numbers in a search or a loop, whose memory grows as their square
MOST_SLOPES = 2 * 10**8  # outputs times inputs, by element

# Runs
MOST_CASES = 10**7  # of a sample
MOST_SAMPLED_NUMBERS = 10**8
MOST_LOCAL_WORKERS = 1024
MOST_EVALUATIONS = 10**18  # a larger budget counts as this

# Text
MOST_UNIT_CHARACTERS = 256
MOST_UNIT_NESTING = 10  # of brackets
MOST_UNIT_POWER = 32  # either way
MOST_UNIT_FACTOR = 10**100  # from one unit to another
MOST_FIELD_WIDTH = 9999  # in a template or a pattern; and as many decimals
