"""Proofs by induction, as SMT-LIB scripts that a solver checks without trusting ocrs.

Each `(check-sat)` denies one step, and so has to give `unsat`. A claim gets its steps only if they
are known to hold and are of a kind that solvers decide; a comment names each other claim.
"""
