"""Methods for linear recurrences whose coefficients depend on the index."""
