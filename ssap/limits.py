"""Limits on input, well above real use. Beyond one, input is refused before it costs memory."""

MAX_PRODUCTS = 100_000
MAX_SHELVES = 500
MAX_CATEGORIES = 10_000
# An option on a run of three shelves counts three times.
MAX_OPTIONS = 10_000_000
# Shelves times products: the size of one chromosome.
MAX_GENES = 2_000_000
# Calls of a user's profit function while the option table is built.
MAX_PROFIT_CALLS = 20_000_000
MAX_LENGTH_CM = 1_000_000
MAX_COUNT = 1_000_000_000
MAX_PROFIT = 1e12
MAX_RUNS = 1_000_000
