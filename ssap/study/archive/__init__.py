"""A results folder as one file that can be handed on, and doing its runs again."""
