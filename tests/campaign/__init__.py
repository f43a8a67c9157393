"""Differential testing: random problems for every operation, checked by an independent oracle.

`problems` draws the inputs, `checks` puts them to ocrs and judges its claims, and `oracle` computes
the true values without ocrs. `classes` pairs problems with checks, and `running` runs the trials.
`record` keeps what ocrs achieves on the problems that the tests run.

The oracle reads the printed text, iterates recurrences and writes sums out, in rationals or else in
ball arithmetic. Parameters take 0, negative integers and halves, wherever `assumes` allows them.
About half of the recurrences are first disguised: multiplied by a parameter, rearranged, shifted by
up to 100, reordered or renamed. Each trial ends in one of these ways; the last four are failures.

checked    The oracle confirmed the answer, the contradiction, or the recurrence of a refusal.
refused    ocrs gave no answer, and the oracle has nothing against that.
unchecked  ocrs answered, but the oracle found no point at which to compare.
false      A claim is refuted, which may be that a valid problem is bad input.
lost       A problem is solved as it was drawn, and refused in disguise.
crash      An exception is no `ocrs.Error`, a refusal admits an internal error, or a worker died.
overrun    A call used more than 0.5 s of CPU time past its time-out.

The record has the first seeds of each class that take under 0.25 s of CPU time. It leaves out
`source_names`, whose problems are renamed to the string literals in the source of ocrs.
"""
