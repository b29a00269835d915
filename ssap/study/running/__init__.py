"""Doing an experiment's runs, here or on workers."""
