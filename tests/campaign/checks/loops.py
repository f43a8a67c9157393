"""Each part of a loop's summary against plain runs from negative, zero and large inputs."""

from contextlib import suppress

from gmpy2 import mpq

import ocrs
from campaign.oracle.arithmetic import NoValue, Undecided, sharpened
from campaign.oracle.evaluation import value
from campaign.oracle.reading import names_in
from campaign.trial import FalseClaim, described

STEPS, BITS, RUNS = 70, 200, 12
ENDLESS = mpq(10) ** 100


def run(program, state, random):
    """Return the states at the tests of the guard, and whether the loop ended at the last."""
    states = [state]
    while value(program.guard, state):
        if len(states) > STEPS or any(
            abs(x.numerator * x.denominator) >> BITS for x in state.values()
        ):
            return states, False
        state = state | {
            x: mpq(random.randint(-1, 2)) if update == "*" else value(update, state)
            for x, update in program.updates.items()
        }
        states.append(state)
    return states, True


def first_states(program, random, denominators=(1,)):
    for _ in range(RUNS):
        reach = random.choice([0, 1, 3, 3, 9, 9, 40, 10**6])
        names = [*program.parameters, *program.updates]
        state = {x: mpq(random.randint(-reach, reach), random.choice(denominators)) for x in names}
        state |= {x: value(tied, state) for x, tied in program.ties.items()}
        state |= {x: value(first, state) for x, first in program.first.items()}
        if value(program.assumed, state):
            yield state


def check_loop(trial, program, **options):
    summary = trial.ask("loop", str(program), **options)
    for first in first_states(program, trial.random):
        with suppress(Undecided):
            try:
                _judge(trial, summary, program, *run(program, first, trial.random))
            except (FalseClaim, NoValue) as claim:
                raise FalseClaim(f"from {described(first)}: {claim!r}") from None


def check_loop_parts(trial, problem):
    program, parts = problem
    check_loop(trial, program, parts=parts)


def check_valid_loop(trial, program):
    """These loops have inputs, and never divide by zero, so they are no bad input."""
    try:
        check_loop(trial, program)
    except (ocrs.InputError, ocrs.Inconsistent) as refusal:
        raise FalseClaim(f"the loop runs, but {refusal.status}: {refusal}") from None


def _judge(trial, summary, program, states, has_ended):
    first, steps, index = states[0], len(states) - 1, str(summary.index)
    inputs = {x: first[x] for x in program.parameters} | {"inf": ENDLESS}

    def terms(name, place):
        return first[name]

    for n in {*range(min(steps, 5)), steps, *trial.random.choices(range(steps + 1), k=4)}:
        for name, formula in summary.solutions.items():
            trial.compare(formula, inputs | {index: mpq(n)}, states[n][name], terms)
        for invariant in summary.invariants:
            holds = value(invariant, states[n] | {index: mpq(n)}, terms)
            trial.confirm(holds, f"{invariant} fails after {n} steps")
    for count in filter(lambda count: count is not None, summary.trips):
        is_enough = value(f"{count} >= {steps + (not has_ended)}", inputs, terms)
        trial.confirm(is_enough, f"the loop runs more often than {count}")
    if not has_ended and summary.trips.exact is not None:
        _judge_far_end(trial, summary, program.guard, inputs, terms)
    if has_ended:
        if summary.trips.exact is not None:
            trial.compare(summary.trips.exact, inputs, mpq(steps), terms)
        for name, formula in summary.exit.items():
            trial.compare(formula, inputs, states[-1][name], terms)


def _judge_far_end(trial, summary, guard, inputs, terms):
    """Beyond the run, the guard has to fail first where the count says, by the closed forms."""
    count = sharpened(value(summary.trips.exact, inputs, terms))
    last = min(count, 3000 if "^" in str(summary.solutions) else 10**9)
    if set(names_in(guard)) <= {*summary.solutions, *inputs, "true"}:
        for n in (trial.random.randrange(int(last)), last - 1, last):
            at = inputs | {str(summary.index): mpq(n)}
            state = {x: sharpened(value(f, at, terms)) for x, f in summary.solutions.items()}
            trial.confirm(
                value(guard, at | state) == (n < count), f"{count} trips are refuted at {n}"
            )


def _all_hold(conditions, point, terms):
    """A condition may have no value only where another one fails."""
    truths, fault = [], None
    for condition in conditions:
        try:
            truths.append(value(condition, point, terms))
        except NoValue:
            fault = condition
    if fault is not None and all(truths):
        raise FalseClaim(f"the condition {fault} has no value at {point}")
    return all(truths)


def check_updates(trial, program):
    """`solve` takes the same updates, with first values and parameters that may be fractions."""
    solution = trial.ask("solve", str(program))
    for first in first_states(program, trial.random, denominators=(1, 1, 2, 3)):

        def terms(name, place, first=first):
            return first[name]

        if _all_hold(solution.assumes, first, terms):
            states = run(program, first, trial.random)[0]
            for n in {0, 1, *trial.random.choices(range(len(states)), k=5)} - {len(states)}:
                for name, formula in solution.items():
                    trial.compare(formula, first | {"n": mpq(n)}, states[n][name], terms)
