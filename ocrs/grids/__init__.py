"""Recurrences in several indices."""
