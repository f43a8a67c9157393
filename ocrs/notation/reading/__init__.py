"""Text to expressions and statements."""
