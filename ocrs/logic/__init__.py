"""What follows from conditions: proofs, bounds, simplification under facts, and case analysis."""
