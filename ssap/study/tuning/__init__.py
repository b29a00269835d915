"""The tuner: a race between an experiment's configurations."""
