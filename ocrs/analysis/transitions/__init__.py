"""Bounds on the runs of guarded rules, from invariants, ranking functions and sizes."""
