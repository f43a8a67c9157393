"""Normal forms of sequences that are closed under shifts, sums and products.

An exponential polynomial is a sum of terms weight*P(n)*r^n. The polynomial P and the root r are
over the coefficient field. The *weight* is 1 or a constant outside that field, such as y(0); see
`ocrs.algebra.field`. A *piece* is an exponential polynomial that gives a sequence on one range of
the index. Throughout, q is the shift operator, which takes y(n) to y(n + 1).
"""
