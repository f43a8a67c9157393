"""Statements given their meaning: unknowns, index, ranges and initial values."""
