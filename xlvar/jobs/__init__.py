"""Whole jobs, from input to a written file: what buttons and the command line both call."""
