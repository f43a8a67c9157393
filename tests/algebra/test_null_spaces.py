from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

from ocrs.algebra import null_spaces
from ocrs.algebra.linear import dependencies, sparse
from ocrs.algebra.symbolic import field_of

# Multiples of the prime look like zeros, and make it an unlucky one.
entries = st.sampled_from([0, 0, 1, -1, 2, null_spaces.PRIME, null_spaces.PRIME + 1])


@given(st.lists(st.lists(entries, min_size=4, max_size=4), min_size=1, max_size=5))
def test_the_dependencies_are_those_of_elimination(rows):
    vectors = [[fmpq(x) for x in row] for row in rows]
    residues = [[x % null_spaces.PRIME for x in row] for row in rows]
    expected = list(dependencies(field_of([]), map(sparse, vectors)))
    deciding = null_spaces.deciding_coordinates(residues)
    assert null_spaces.rational_dependencies(vectors, deciding)[0] == expected
    assert not (expected and null_spaces.are_independent(residues))
