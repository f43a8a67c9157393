"""Plain evaluation of expressions and recursions, and the comparison of answers with it.

Nothing here shares a method with the solvers, so it can be a net under them.
"""
