"""Differential testing: random problems for every operation, checked by an independent oracle.

`problems` draws the inputs, `checks` puts them to ocrs and judges its claims, and `oracle` computes
the true values without ocrs. `classes` pairs problems with checks, and `running` runs the trials.
`record` keeps what ocrs achieves on the problems that the tests run.
"""
