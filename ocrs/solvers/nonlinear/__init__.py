"""Methods for nonlinear recurrences."""
