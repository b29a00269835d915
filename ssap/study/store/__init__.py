"""The results folder: its manifest, journals and tables."""
