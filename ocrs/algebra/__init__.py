"""Fields, polynomials and linear systems on flint, and normal forms of expressions."""
