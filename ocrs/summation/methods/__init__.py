"""The methods of `sum` that lie beyond one indefinite sum or one recurrence."""
