"""Expressions and solutions to the formats of other tools."""
