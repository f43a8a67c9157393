"""What a picture shows."""

import ocrs


def test_the_legend_names_a_sequence_that_begins_with_an_underscore():
    (axes,) = ocrs.plot("_x(n+1) = _x(n) + 1; _x(0) = 0", count=4).axes
    assert [x.get_text() for x in axes.get_legend().get_texts()] == ["_x(n)", "_x(n) = n"]
