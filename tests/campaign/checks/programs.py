"""Formulas, bounds and refusals for cost equations, against runs of the equations as a program."""

import re
from contextlib import suppress

from gmpy2 import mpq

import ocrs
from campaign.oracle.arithmetic import NoValue, Undecided, shown, sign, subtract
from campaign.oracle.evaluation import value
from campaign.trial import FalseClaim, allows, described

DEEPEST, MOST_CALLS, POINTS = 40, 600, 40


class Runner:
    """`call` raises `NoValue` if a call has none, and `Undecided` if its run is too long.

    The value of an inequality differs from its right side by `slack`, in the way that it allows.
    """

    def __init__(self, program, parameters, slack=0):
        self._statements = sorted(program.statements(), key=lambda x: not _has_number(x[0][1]))
        self._parameters, self._slack = parameters, slack
        self._values, self._open, self._calls = {}, [], 0

    def run(self, name, place):
        self._open, self._calls = [], 0
        return self._call(name, place)

    def _applying(self, name, place):
        for (own, arguments, body, where), relation in self._statements:
            if own == name:
                pairs = list(zip(arguments.split(", "), place, strict=True))
                point = self._parameters | dict(pairs)
                fits = all(mpq(x) == given for x, given in pairs if x.isdigit())
                if fits and value(where or "true", point):
                    yield body, point, relation, where

    def _value(self, name, place):
        applying = list(self._applying(name, place))
        if not applying:
            raise NoValue("no equation applies")
        (body, point, relation, own), *later = applying
        # Ranges that overlap may be meant to hold together, which leaves no room for slack.
        slack = 0 if any(where for *_, where in later) else self._slack
        found = value(body, point, self._call) + {"=": 0, "<=": -slack, ">=": slack}[relation]
        for other, at, side, where in later:
            holds_too, sign = (
                where == own and {relation, side} == {"<=", ">="},
                1 if side == ">=" else -1,
            )
            if holds_too and (found - value(other, at, self._call)) * sign < 0:
                raise Undecided("this run does not meet both inequalities")
        return found

    def _call(self, name, place):
        key = name, tuple(place)
        if key not in self._values:
            self._calls += 1
            if key in self._open or any(x.denominator != 1 for x in place):
                raise NoValue("the run cannot end")
            if len(self._open) > DEEPEST or self._calls > MOST_CALLS:
                raise Undecided
            self._open.append(key)
            self._values[key] = self._value(name, place)
            self._open.pop()
        return self._values[key]


def _has_number(arguments):
    return any(x.isdigit() for x in arguments.split(", "))


def _asked(trial, function, program):
    """A refusal that names a point without a value is a claim too."""
    try:
        return trial.ask(function, str(program), over=program.over)
    except ocrs.Unsolved as refusal:
        _judge_fault(trial, program, str(refusal))
        raise


def _judge_fault(trial, program, message):
    found = re.match(
        r"(?:the recursion does not end at |(?=\S.*\) (?:calls|leads)))(\w)\(([-0-9, ]+)\)", message
    )
    if found:
        with suppress(NoValue, Undecided):
            place = [*map(mpq, found[2].split(", "))]
            true = Runner(program, {"c": mpq(3)}).run(found[1], place)
            raise FalseClaim(f"the value is {shown(true)}, but {message}")


def _runs(trial, program, result, name, slack=0):
    """Yield points of the claimed domain with the true value. Require it to miss no value."""
    indices, r = [x.name for x in result.indices_of(name)], trial.random
    for parameters in trial.settings(["c"] if re.search(r"\bc\b", str(program)) else [], 1):
        if not allows(result.assumes, parameters):
            continue
        runner = Runner(program, parameters, slack)
        for _ in range(POINTS):
            reach = r.choice([3, 6, 20])
            place = [
                mpq(r.randint(-reach if program.over == "integers" else 0, reach)) for _ in indices
            ]
            point = parameters | dict(zip(indices, place, strict=True))
            is_claimed = name in result.domains and allows([result.domains[name]], point)
            try:
                true = runner.run(name, place)
            except NoValue:
                if program.over == "integers":
                    trial.confirm(not is_claimed, f"{name} has no value at {described(point)}")
                continue
            except Undecided:
                continue
            if program.over == "integers" and name in result.domains:
                trial.confirm(is_claimed, f"the answer leaves out {name} at {described(point)}")
            yield point, true, is_claimed


def check_program(trial, program):
    solution = _asked(trial, "solve", program)
    for note in solution.notes:
        _judge_fault(trial, program, note)
    for name in solution:
        for point, true, is_claimed in _runs(trial, program, solution, name):
            start = solution.starts.get(name)
            is_late = name not in solution.domains and point[solution.index.name] >= start
            if (is_claimed or is_late) and not re.search(r"\b[fg]\(", str(solution[name])):
                trial.compare(solution[name], point, true)


def check_program_bounds(trial, program):
    _judge_bounds(trial, program, _asked(trial, "bounds", program))


def check_mixed_relations(trial, program):
    """A bound has to hold for every function that meets the statements, however loosely."""
    bounds = _asked(trial, "bounds", program)
    for slack in (0, 1, 1000):
        try:
            _judge_bounds(trial, program, bounds, slack)
        except FalseClaim as claim:
            raise FalseClaim(f"with a slack of {slack} in each inequality, {claim}") from None


def _judge_bounds(trial, program, bounds, slack=0):
    for name, estimate in bounds.items():
        sides = [
            (x, wrong) for x, wrong in ((estimate.lower, 1), (estimate.upper, -1)) if x is not None
        ]
        for point, true, is_claimed in _runs(trial, program, bounds, name, slack) if sides else ():
            if is_claimed or (not bounds.domains and point[bounds.index.name] >= estimate.start):
                for bound, wrong in sides:
                    if not re.search(r"\b[fg]\(", str(bound)):
                        holds = sign(subtract(value(bound, point), true)) != wrong
                        trial.confirm(
                            holds, f"at {described(point)}, {bound} does not bound {shown(true)}"
                        )
