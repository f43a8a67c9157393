"""Loops in C, Python and pseudocode. They are read, and never run."""
