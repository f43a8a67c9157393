"""Methods for linear recurrences with constant coefficients."""
