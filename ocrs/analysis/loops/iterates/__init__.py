"""Simultaneous updates with branches, remainders and rounding, and when a condition first fails."""
