"""Re-planning: a start from today's plan, fewer changes for the same profit, and full shelves."""
