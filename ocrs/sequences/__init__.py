"""Normal forms of sequences that are closed under shifts, sums and products."""
