"""One problem put to ocrs: the calls that are made, and the comparisons that judge them."""

import random
import re
import time
from contextlib import suppress

import flint
from gmpy2 import mpq

import ocrs
from campaign.oracle.arithmetic import NoValue, Undecided, equal, shown
from campaign.oracle.evaluation import arbitrary, value

# A test's outcome must not depend on the machine's speed, so only the long campaign asks for less.
TIMEOUT = 60
HOST_PRECISION = 53
# The values at which formulas degenerate: bases meet roots, factors vanish, and poles appear.
SPECIAL = [
    *map(
        mpq,
        ["0", "0", "0", "-1", "-1", "-2", "-3", "1", "1", "2", "3", "1/2", "-1/2", "3/2", "-3/2"],
    )
]
GENERIC = [*map(mpq, ["17/7", "29/11", "43/13", "71/17", "101/19", "131/23"])]
NATURAL_NAMES = ("m", "N")
BUG_REPORT = re.compile(r"internal error|\bbug\b|please report", re.IGNORECASE)


class FalseClaim(AssertionError):
    """The oracle refutes what ocrs said."""


class LostAnswer(AssertionError):
    """A problem is solved in one spelling, and refused in another."""


class InternalError(Exception):
    """ocrs refused in words that admit a fault of its own."""


class Trial:
    """`announce` hears of each call before it is made, so that even a fatal one can be reported."""

    def __init__(self, seed, announce=lambda call: None, timeout=TIMEOUT):
        self.random, self.announce, self.timeout = random.Random(seed), announce, timeout
        self.comparisons, self.overrun, self.parts = 0, 0, set()

    def ask(self, name, *arguments, **options):
        """Call a public function of ocrs, and measure how far it runs past its time-out.

        `timeout=None` is for the functions that take none.
        """
        timeout = options.pop("timeout", self.timeout)
        shown_arguments = [*map(repr, arguments), *(f"{k}={x!r}" for k, x in options.items())]
        self.announce(f"ocrs.{name}({', '.join(shown_arguments)})")
        if timeout:
            options["timeout"] = timeout
        # CPU time never exceeds wall time, so a loaded machine cannot cause an overrun.
        began = time.process_time()
        try:
            with flint.ctx.workprec(HOST_PRECISION):
                answer = getattr(ocrs, name)(*arguments, **options)
        except ocrs.Error as error:
            if BUG_REPORT.search(f"{error} {error.advice}"):
                raise InternalError(str(error)) from None
            raise
        finally:
            seconds = time.process_time() - began
            self.overrun = max(self.overrun, seconds - (timeout or self.timeout))
        self.parts |= {"answer", *parts_of(name, answer)}
        return answer

    def settings(self, names, count=3):
        """Return values for the parameters: `count` special settings, and then a generic one."""
        special = [{name: self._special(name) for name in names} for _ in range(count)]
        return [*special, generic(names)] if names else [{}]

    def _special(self, name):
        if name in NATURAL_NAMES:
            return mpq(self.random.randint(0, 5))
        return self.random.choice(SPECIAL)

    def confirm(self, holds, complaint):
        if not holds:
            raise FalseClaim(complaint)
        self.comparisons += 1

    def compare(self, formula, point, expected, terms=arbitrary, may_lack_value=False):
        """Require that `formula` has the expected value at the point."""
        with suppress(Undecided):
            try:
                found = value(formula, point, terms)
            except NoValue as error:
                if may_lack_value:
                    return
                complaint = f"has no value ({error})"
            else:
                if equal(found, expected):
                    self.comparisons += 1
                    return
                complaint = f"is {shown(found)}"
            raise FalseClaim(f"at {described(point)}, {formula} {complaint}, not {shown(expected)}")


def parts_of(function, answer):
    """Name the parts of an answer that may be missing without making it a refusal."""
    found = {}
    if function == "loop":
        found = {"trips": answer.trips.exact, "upper": answer.trips.upper}
        found |= {f"{x}(n)": formula for x, formula in answer.solutions.items()}
        found |= {f"exit.{x}": formula for x, formula in answer.exit.items()}
        found |= {"invariants": answer.invariants or None, "complete": answer.complete or None}
        # An infinite bound says nothing.
        if str(answer.trips.upper) == "inf":
            del found["upper"]
    elif function == "bounds":
        sides = ("lower", "upper", "growth")
        found = {f"{f}.{side}": getattr(x, side) for f, x in answer.items() for side in sides}
    return {part for part, x in found.items() if x is not None}


def generic(names):
    return {
        name: mpq(4) if name in NATURAL_NAMES else GENERIC[k % len(GENERIC)]
        for k, name in enumerate(names)
    }


def allows(conditions, point):
    """A condition that has no value at the point does not hold there."""
    try:
        return all(value(condition, point) for condition in conditions)
    except (NoValue, Undecided):
        return False


def true_value(expr, point, terms=arbitrary):
    """Return the value of a problem's expression, or None if it has none that can be found."""
    try:
        return value(expr, point, terms)
    except (NoValue, Undecided):
        return None


def described(point):
    return ", ".join(f"{name} = {shown(x)}" for name, x in point.items()) or "every point"
