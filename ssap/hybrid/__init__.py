"""The operators of the hybrid: they work with prices on shelf length from a linear program."""
