from hypothesis import given
from hypothesis import strategies as st

from ocrs.algebra.graphs import reached, strong_components

NODES = range(7)


@given(st.lists(st.lists(st.sampled_from(NODES), max_size=3), min_size=7, max_size=7))
def test_a_component_is_what_reaches_each_other_and_follows_what_it_reaches(successors):
    edges = dict(enumerate(successors))
    reach = {x: reached(edges.get, [x]) for x in NODES}
    seen = set()
    for component in strong_components(edges):
        x = component[0]
        assert component == [y for y in NODES if y in reach[x] and x in reach[y]]
        seen.update(component)
        assert reach[x] <= seen
    assert seen == set(NODES)
