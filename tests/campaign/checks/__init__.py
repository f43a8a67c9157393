"""The checks. Each takes a trial and a problem, calls ocrs, and judges what ocrs claims.

A check raises `FalseClaim` if the oracle refutes the claim, and lets a refusal pass through unless
it can judge that too. Answers are read from their printed text, since that is what users see.
"""
