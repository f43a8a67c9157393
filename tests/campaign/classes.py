"""The classes of problems: for each its generator, its check, and its weight in a campaign."""

import random

from campaign.checks import (
    algebra,
    deadlines,
    exports,
    growth,
    infinite_sums,
    operators,
    renaming,
    series,
    solving,
    spelled,
    sums,
)
from campaign.checks.choices import check_choices
from campaign.checks.loops import check_loop, check_loop_parts, check_updates, check_valid_loop
from campaign.checks.programs import check_mixed_relations, check_program, check_program_bounds
from campaign.problems import (
    choices,
    dividing,
    expressions,
    grids,
    hypergeometric,
    identities,
    linear,
    loops,
    nonlinear,
    planted,
    planted_growth,
    programs,
    spellings,
    summands,
)


def any_shifts(r):
    kinds = [linear.plain, linear.constant, linear.system, linear.first_order, linear.holonomic]
    return r.choice([*kinds, linear.phases, linear.history])(r)


def any_recurrence(r):
    kinds = [linear.given_function, linear.base_range, linear.explicit, linear.residue_classes]
    kinds += [nonlinear.rational_step, nonlinear.step_with_roots, nonlinear.piecewise_step]
    kinds += [dividing.rounded, dividing.even_and_odd, grids.grid, grids.triangle]
    return r.choice(kinds)(r) if r.random() < 0.6 else any_shifts(r)


RENAMED = [
    "plain", "constant", "cascade", "phases", "system", "loop", "first_order", "history", "terms",
    "rational_step", "on_powers", "digits", "grid", "triangle", "accumulator", "piecewise_updates",
    "loop_summary", "loop_summary", "loop_equations", "loop_equations", "loop_divisions", "bounds",
    "cost_program", "cost_bounds", "mixed_relations", "sum", "definite_sum", "piecewise_sum",
    "product", "geometric_series", "prove", "asymptotics", "limit", "gf", "series",
]  # fmt: skip


def of_any_class(r):
    generate, check, _ = CLASSES[r.choice(RENAMED)]
    return check, generate(r)


# The weights add up to about 1,000. Slow classes have small ones, to keep the mean time low.
CLASSES = {
    "plain": (linear.plain, solving.check_solve, 80),
    "constant": (linear.constant, solving.check_solve, 60),
    "options": (linear.with_options, solving.check_solve, 15),
    "long_shift": (linear.long_shift, solving.check_solve, 4),
    "cascade": (linear.cascade, solving.check_solve, 15),
    "phases": (linear.phases, solving.check_solve, 20),
    "residue_classes": (linear.residue_classes, solving.check_solve, 15),
    "system": (linear.system, solving.check_solve, 20),
    "loop": (linear.loop, solving.check_solve, 15),
    "loop_summary": (loops.any_loop, check_loop, 8),
    "loop_equations": (loops.with_equations, check_valid_loop, 12),
    "loop_divisions": (loops.with_divisions, check_valid_loop, 8),
    "loop_parts": (loops.with_some_parts, check_loop_parts, 12),
    "proof_of_loop": (loops.any_loop, exports.check_proof_of_loop, 4),
    "proof_of_solution": (any_shifts, exports.check_proof_of_solution, 4),
    "piecewise_updates": (loops.piecewise_updates, check_updates, 5),
    "given_function": (linear.given_function, solving.check_solve, 15),
    "base_range": (linear.base_range, solving.check_solve, 25),
    "explicit": (linear.explicit, solving.check_solve, 25),
    "first_order": (linear.first_order, solving.check_solve, 25),
    "holonomic": (linear.holonomic, solving.check_solve, 8),
    "history": (linear.history, solving.check_solve, 10),
    "rational_step": (nonlinear.rational_step, solving.check_solve, 20),
    "step_with_roots": (nonlinear.step_with_roots, solving.check_solve, 15),
    "piecewise_step": (nonlinear.piecewise_step, solving.check_solve, 10),
    "on_powers": (dividing.on_powers, solving.check_solve, 20),
    "rounded": (dividing.rounded, solving.check_solve, 15),
    "even_and_odd": (dividing.even_and_odd, solving.check_solve, 15),
    "grid": (grids.grid, solving.check_solve, 8),
    "triangle": (grids.triangle, solving.check_solve, 8),
    "accumulator": (grids.accumulator, solving.check_solve, 10),
    "planted_solution": (planted.planted_solution, solving.check_solve, 15),
    "planted_homogeneous": (planted.planted_homogeneous, solving.check_solve, 8),
    "planted_contradiction": (planted.planted_contradiction, solving.check_solve, 15),
    "rounded_solution": (linear.hard_to_round, solving.check_rounded_solution, 15),
    "terms": (any_recurrence, solving.check_terms, 40),
    "pasted": (spellings.foreign_sum, spelled.check_spelling, 8),
    "matrix": (spellings.matrix_recurrence, spelled.check_spelling, 5),
    "decimal_terms": (spellings.quadratic_map, spelled.check_decimal_terms, 5),
    "term": (any_shifts, solving.check_far_term, 20),
    "sum": (expressions.indefinite_sum, sums.check_sum, 30),
    "definite_sum": (expressions.definite_sum, sums.check_sum, 8),
    "planted_sum": (expressions.telescoping_sum, sums.check_closed_sum, 12),
    "piecewise_sum": (summands.piecewise_sum, sums.check_sum_of_integers, 6),
    "block_sum": (summands.block_sum, sums.check_sum_of_integers, 4),
    "weighted_sum": (summands.weighted_sum, sums.check_sum, 4),
    "sum_between": (summands.sum_between_limits, sums.check_sum_of_integers, 4),
    "irregular_sum": (summands.irregular_sum, sums.check_sum, 2),
    "product_between": (summands.product_between_limits, sums.check_sum_of_integers, 4),
    "geometric_series": (summands.geometric_series, infinite_sums.check_geometric_series, 4),
    "rational_series": (summands.partial_fractions, infinite_sums.check_rational_series, 6),
    "parametric_series": (summands.parametric_fraction, infinite_sums.check_parametric_series, 8),
    "product": (expressions.product, sums.check_sum, 25),
    "prove": (identities.identity, sums.check_verdict, 15),
    "algebra": (expressions.expression, algebra.check_rewriting, 70),
    "rational_function": (expressions.rational_function, algebra.check_fractions, 30),
    "evaluate": (expressions.expression, algebra.check_evaluation, 40),
    "differentiate": (expressions.function, algebra.check_derivative, 15),
    "intervals": (expressions.condition, algebra.check_intervals, 10),
    "transform": (expressions.transformable, operators.check_transform, 8),
    "basis": (planted.planted_basis, operators.check_basis, 12),
    "guess": (linear.with_numbers, operators.check_guess, 8),
    "convolution": (linear.with_numbers, operators.check_convolution, 6),
    "structure": (linear.plain, operators.check_structure, 10),
    "well_founded": (grids.shifts, operators.check_ordering, 8),
    "bounds": (dividing.cost, growth.check_bounds, 12),
    "mixed_bounds": (dividing.mixed_cost, growth.check_bounds, 4),
    "digits": (dividing.by_digits, solving.check_solve, 8),
    "cost_program": (programs.program, check_program, 6),
    "cost_bounds": (programs.bounded_program, check_program_bounds, 3),
    "choices": (choices.choosing_program, check_choices, 6),
    "mixed_relations": (programs.mixed_relations, check_mixed_relations, 12),
    "asymptotics": (expressions.growing, growth.check_asymptotics, 20),
    "planted_growth": (planted_growth.twisted_classic, growth.check_planted_growth, 6),
    "limit": (planted_growth.stable_filter, growth.check_limit, 6),
    "gf": (any_shifts, series.check_gf, 12),
    "gf_of_term": (expressions.coefficient, series.check_gf_of_term, 12),
    "series": (expressions.expansion, series.check_series, 12),
    "taylor": (expressions.expansion, series.check_taylor, 15),
    "series_solution": (expressions.differential_equation, series.check_series_solution, 6),
    "initial_values": (hypergeometric.initial_value_problem, series.check_series_solution, 3),
    "gf_of_unknown": (hypergeometric.with_unknown_sequence, series.check_gf_of_unknown, 4),
    "series_of_unknown": (hypergeometric.with_unknown_function, series.check_series_of_unknown, 4),
    "gamma_product": (hypergeometric.gamma_product, algebra.check_rewriting, 10),
    "table_entry": (hypergeometric.table_entry, operators.check_transform, 4),
    "annihilator": (hypergeometric.terms, operators.check_annihilator, 3),
    "particular": (hypergeometric.planted_forcing, operators.check_particular, 3),
    "python": (any_recurrence, exports.check_python, 20),
    "z3": (linear.rational_valued, exports.check_z3, 6),
    "cvc5": (linear.rational_valued, exports.check_cvc5, 6),
    "source_names": (of_any_class, renaming.check_renamed, 30),
    "deadline": (expressions.heavy_call, deadlines.check_deadline, 4),
}


def schedule(count, first=0, names=None):
    """Return `count` pairs of class and seed. Each seed draws its class by weight."""
    names = list(names or CLASSES)
    weights = [CLASSES[name][2] for name in names]
    seeds = range(first, first + count)
    return [(random.Random(seed).choices(names, weights)[0], seed) for seed in seeds]
