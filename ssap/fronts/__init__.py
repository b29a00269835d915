"""Several objectives: their values, the plans that no other dominates, and the ways to them."""
