"""Berg's operational calculus: transform, isolate, split into partial fractions, transform back.

The operator q shifts a sequence to the left, and y(n+1) is q*y - (q - 1)*y(0). So a linear
recurrence with constant coefficients becomes a linear equation between rational functions of q.

The method is that of Berg, Introduction to the Operational Calculus (1967). In the order of the
work, `transform` turns a forcing into partial fractions, `phase_by_phase` cuts the index into
ranges, `isolate` or `rational_isolation` solves for the unknowns on each, and `inverse` writes the
formula. `kernels` holds the arithmetic of those steps.

A *weight* is 1 or a constant outside the coefficient field, such as y(0). The solution is linear in
the weights, so each has its own fractions. A *piece* is an exponential polynomial that gives a
sequence on one range of the index. See `ocrs.sequences` for both.
"""
