"""A field with one more algebraic generator, which a symbol stands for.

What is computed there holds for each root of the minimal polynomial, so `rootsum` can print it.
"""

from typing import Any

from ocrs.algebra.symbolic import SymbolicField
from ocrs.algebra.tower import FIRST_GENERATOR, Tower, TowerElement
from ocrs.expr import ONE, auxiliary


class Extension(SymbolicField):
    """The field base(root), where `root` is a zero of the monic irreducible `minimal`."""

    def __init__(self, base: SymbolicField, minimal: TowerElement) -> None:
        self.__dict__.update(base.__dict__)
        self.base, self.degree = base, minimal.degree()
        self.tower = Tower(len(base.tower.gens) - FIRST_GENERATOR + 1)
        self._images = [g for k, g in enumerate(self.tower.gens) if k != FIRST_GENERATOR]
        self.tower.relations = [(k + 1, self._moved(p)) for k, p in base.tower.relations]
        self.zero, self.one, self.q = map(self.embed, (base.zero, base.one, base.q))
        self._values = {atom: self.embed(value) for atom, value in base._values.items()}
        self._generators = list(base._generators)
        self._generators.insert(FIRST_GENERATOR, ONE)
        self._next_algebraic, self._has_plain_generators = FIRST_GENERATOR, False
        self._monomials, self._primes, self._last_reciprocal = {}, [], None

        self.symbol = auxiliary("rsuvw")
        self._add_root(self.symbol, self.embed(minimal))
        self.root = self._values[self.symbol]
        self.polynomial = self.poly_expr(self.embed(minimal), self.symbol)

    def _moved(self, polynomial: Any) -> Any:
        return polynomial.compose(*self._images, ctx=self.tower.context)

    def embed(self, value: TowerElement) -> TowerElement:
        """Return an element of the base field as one of this field."""
        return self.tower.with_monic(self._moved(value.num), self._moved(value.den))

    def components(self, value: TowerElement) -> list[TowerElement]:
        """Return the coordinates of `value` over the base."""
        tower = self.base.tower
        images = list(tower.gens)
        images.insert(FIRST_GENERATOR, tower.unit)
        den = value.den.compose(*images, ctx=tower.context)
        return [
            tower.fraction(part.compose(*images, ctx=tower.context), den)
            for part in self.tower.coefficients(value.num, FIRST_GENERATOR)
        ]
