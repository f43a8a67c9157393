"""Linear recurrences with polynomial coefficients, and the sums that satisfy them."""
