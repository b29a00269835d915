"""Settings, the toolbox, the evolution loop and its result."""
