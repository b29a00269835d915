"""What is proven rather than searched for: optima, upper bounds, and why no plan exists."""
