"""Limits on input, well above real use. Beyond one, input is refused before it costs memory."""

MAX_PRODUCTS = 100_000
MAX_SHELVES = 500
MAX_CATEGORIES = 10_000
MAX_TOTALS = 1_000
MAX_PAIRS = 5_000_000
# The products along a side of a matrix, which then holds no more than so many pairs.
MAX_MATRIX = 2_236
# The factor by which cross elasticities could multiply a product's sales.
MAX_PULL = 1e100
# Of all totals together, and the size of one in its own unit.
MAX_SUMS = 200_000
MAX_SUM = 1e12
# Options times the sums that each counts in.
MAX_ENTRIES = 40_000_000
# An option on a run of three shelves counts three times.
MAX_OPTIONS = 10_000_000
# Shelves times products: the size of one chromosome.
MAX_GENES = 2_000_000
# Calls of a user's profit function while the option table is built.
MAX_PROFIT_CALLS = 20_000_000
# Categories times rectangles, or times their shelves, in the exact model of a layout.
MAX_LAYOUT_SIZE = 5_000_000
# Affinities times shelves, plus substitutions, in the exact model.
MAX_PAIR_TERMS = 1_000_000
MAX_LENGTH_CM = 1_000_000
MAX_COUNT = 1_000_000_000
MAX_PROFIT = 1e12
MAX_RUNS = 1_000_000
# Of an experiment's archive, once it is unpacked.
MAX_ARCHIVE_BYTES = 50_000_000_000
MAX_ARCHIVE_FILES = 200_000

MAX_FILE_BYTES = 64_000_000
# Of a JSON or CSV file that holds pairs.
MAX_PAIR_BYTES = 1_000_000_000
# TOML is written by hand, and its parser is slow.
MAX_TOML_BYTES = 1_000_000
MAX_UNPACKED_BYTES = 256_000_000
# Cells of one table, or values of one JSON file.
MAX_CELLS = 5_000_000
MAX_COLUMNS = 1_000
MAX_NESTING = 64
MAX_PLACEMENTS = 500_000
