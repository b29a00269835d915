"""What to run: an experiment's file, and the runs that it stands for."""
