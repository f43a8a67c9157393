"""Berg's operational calculus: transform, isolate, split into partial fractions, transform back.

The operator q shifts a sequence to the left, and y(n+1) is q*y - (q - 1)*y(0). So a linear
recurrence with constant coefficients becomes a linear equation between rational functions of q.
"""
