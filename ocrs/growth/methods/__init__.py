"""The growth and the limit of an expression, of a problem, or of the coefficients of a series."""
