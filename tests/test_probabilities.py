import pytest

from highground.errors import InputError
from highground.probabilities import checked_probabilities


def test_rounded_probabilities_are_scaled_to_one():
    assert checked_probabilities([0.3333] * 3, "s.csv") == pytest.approx([1 / 3] * 3, abs=1e-15)


@pytest.mark.parametrize(
    ("values", "words"),
    [([0.33] * 3, "sum to 0.99, not 1"), ([40, 60], "percentages"), ([1.5, -0.5], "negative"), ([None, 1], "missing")],
)
def test_other_probabilities_are_refused(values, words):
    with pytest.raises(InputError, match=rf"s\.csv, column probability: .*{words}"):
        checked_probabilities(values, "s.csv")
