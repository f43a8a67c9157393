"""Summaries of loops: closed forms, trip counts, exit states and invariants."""
