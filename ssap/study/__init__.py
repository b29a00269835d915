"""Experiments: their files, their runs and the folder that keeps the results."""
