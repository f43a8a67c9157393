"""Proved lower and upper bounds for recurrences and for recursive inequalities.

A side is 1 for the upper bound and -1 for the lower one.
"""
