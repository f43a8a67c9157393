"""Generating functions and power series: from a sequence to a function, and back."""
