"""The dispatcher, and one module for each method of solving."""
