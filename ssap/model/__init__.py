"""The problem: instances, plans, the rules between them, and the table of placement options."""
