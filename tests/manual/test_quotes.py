"""The reading of numbers, on which the other tests here rest."""

import pytest

from tests.manual.quotes import Figure, Sampled, figures_in, read


@pytest.mark.parametrize(
    ("text", "near", "far"),
    [
        ("4.7", 4.651, 4.649),
        ("20,000", 20_000, 20_001),
        ("0.13%", 0.00134, 0.00136),
        ("2.5 million", 2.5e6, 2.4e6),
        ("1.6e-8", 1.6e-8, 1.7e-8),
        ("10⁻⁵", 1e-5, 1.1e-5),
        ("2²⁰", 1_048_576, 1_048_577),
        ("2/3", 2 / 3, 0.667),
        ("A sixth", 1 / 6, 1 / 7),
        ("0.3132(3)", 0.3142, 0.3144),
        ("(3.025 ± 0.013)e-5", 3.06e-5, 3.08e-5),
        ("1.07 ± 0.03", Sampled(1.07, 0.02), Sampled(1.07, 0.002)),
        ("0.120", Sampled(0.123, 0.001), Sampled(0.125, 0.001)),
    ],
)
def test_a_figure_allows_for_rounding_and_chance_alone(text, near, far):
    assert Figure(text) == near
    assert Figure(text) != far


def test_the_figures_of_a_cell():
    assert figures_in("ζ = 400, often 1.0846 ± 0.0032; ten of 1,000") == [400, 1.0846, 10, 1000]


@pytest.mark.parametrize("phrase", ["no page says {} of this", "up to {}"])
def test_a_phrase_must_have_one_reading(phrase):
    with pytest.raises(AssertionError, match="readings of"):
        read("models.md", phrase)
