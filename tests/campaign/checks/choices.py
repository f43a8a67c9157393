"""Upper bounds for programs with choices, against the costliest runs that a search finds."""

from math import floor

from gmpy2 import mpq

from campaign.oracle.arithmetic import sign, subtract
from campaign.oracle.evaluation import value
from campaign.trial import allows, described

CHOICES, DEEPEST, MOST_CALLS, POINTS = range(-2, 13), 60, 300, 12


class Search:
    """The greatest cost over all runs with small choices, or over the beginnings of long ones."""

    def __init__(self, program):
        self._program, self._costs, self._calls = program, {}, 0

    def cost(self, name, place, depth=0):
        if (name, place) not in self._costs:
            self._calls += 1
            if depth > DEEPEST or self._calls > MOST_CALLS or max(map(abs, place)) > 10**9:
                return 0
            self._costs[name, place] = max(self._ways(name, place, depth), default=0)
        return self._costs[name, place]

    def _ways(self, name, place, depth):
        for own, cost, calls, guard in self._program.rules:
            for t in (CHOICES if "t" in guard else [0]) if own == name else ():
                scope = dict(zip(self._program.names, place, strict=True), t=t, floor=floor)
                if eval(guard, scope):
                    places = [(f, tuple(eval(x, scope) for x in at)) for f, at in calls]
                    yield eval(cost, scope) + sum(self.cost(*x, depth + 1) for x in places)


def check_choices(trial, program):
    bounds = trial.ask("bounds", str(program), over="integers", only="f0")
    upper, r = bounds["f0"].upper, trial.random
    for _ in range(0 if upper is None else POINTS):
        reach = r.choice([2, 5, 12])
        place = tuple(r.randint(-reach // 2, reach) for _ in program.names)
        point = dict(zip(program.names, map(mpq, place), strict=True))
        if allows([bounds.domains["f0"]], point):
            cost = Search(program).cost("f0", place)
            holds = sign(subtract(value(upper, point), mpq(cost))) != -1
            trial.confirm(holds, f"at {described(point)}, a run costs {cost}, above {upper}")
