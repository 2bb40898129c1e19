import pytest

from indexadmin.accounts.colours import WHITE, contrast, legible, read_colour
from indexadmin.errors import Refused


def test_contrast_is_wcags():
    assert contrast("#000000", WHITE) == pytest.approx(21)
    assert contrast(WHITE, "#0000ff") == pytest.approx(1.05 / (0.0722 + 0.05))


@pytest.mark.parametrize(("typed", "stored"), [("#767676", "#767676"), (" 03A ", "#0033aa")])
def test_a_dark_enough_colour_is_taken(typed, stored):
    assert read_colour(typed) == stored


@pytest.mark.parametrize(
    ("typed", "why"),
    [("#777777", "4.47:1"), ("#f00", "3.99:1"), ("red", "as in"), ("#000;}", "as in")],
)
def test_any_other_is_refused(typed, why):
    with pytest.raises(Refused, match=why):
        read_colour(typed)


def test_a_link_is_darkened_only_if_a_tinted_background_needs_it():
    assert legible("#0b4f6c") == "#0b4f6c"
    assert contrast("#767676", "#f4f6f9") < 4.5 <= contrast(legible("#767676"), "#f4f6f9")
