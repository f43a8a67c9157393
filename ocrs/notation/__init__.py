"""Text to expressions and statements, and expressions to other formats."""
