import gettext
import io

import pytest
from babel.messages import Catalog

from indexadmin.locale import catalogue
from indexadmin.locale.catalogue import Text


@pytest.fixture(scope="module")
def source():
    return catalogue.read()


@pytest.fixture(scope="module")
def texts():
    return list(catalogue.marked_texts())


def test_the_catalogue_has_every_marked_text_and_no_other(source, texts):
    """If it has not, run `make translations`."""
    assert {(it.id, it.context) for it in source if it.id} == {it[:2] for it in texts}


def test_all_that_the_public_and_the_committees_read_has_greek(source, texts):
    assert list(catalogue.untranslated(source, texts)) == []


def test_the_compiled_catalogue_is_that_of_the_source(source):
    """If it is not, run `make translations`."""
    shipped, due = (
        gettext.GNUTranslations(io.BytesIO(it))._catalog | {"": ""}
        for it in (catalogue.COMPILED.read_bytes(), catalogue.compiled(source))
    )
    assert shipped == due
    assert list(catalogue.mistakes(source)) == []


def test_a_translation_with_other_figures_is_a_mistake():
    wrong = Catalog(locale="el")
    wrong.add("It ranks {rank}.", "Είναι {θέση}.")
    wrong.add("%s of %s", "%s")
    wrong.add(("%(n)s day", "%(n)s days"), ("%(n)s ημέρα", "ημέρες"))
    wrong.add("{a} or {b}", "{b} ή {a}")
    assert len(list(catalogue.mistakes(wrong))) == 3


@pytest.mark.parametrize(
    ("english", "greek"),
    [
        ("<b>Vote</b>", "Ψηφίστε"),
        ('<a href="/a/">Vote</a>', '<a href="/b/">Ψηφίστε</a>'),
        ("Vote", "<script>"),
        ("%s has %d", "%d έχει η %s"),
        ("%(n)s per cent", "%(n)s%"),
        ("{n} days", "{n} ημέρες}"),
    ],
)
def test_other_markup_or_a_sign_that_would_break_formatting_is_a_mistake(english, greek):
    wrong = Catalog(locale="el")
    wrong.add(english, greek)
    assert len(list(catalogue.mistakes(wrong))) == 1


def test_a_blank_a_guess_and_half_a_plural_are_untranslated_except_in_the_back_office():
    some = Catalog(locale="el")
    some.add("Done", "Έγινε")
    some.add("Blank", "")
    some.add("Guess", "Ίσως", flags=["fuzzy"])
    some.add(("Day", "Days"), ("Ημέρα", ""))
    lacking = ["Blank", "Guess", ("Day", "Days"), "Absent"]
    texts = [Text(it, None, "templates/new/page.html") for it in ["Done", *lacking]]
    texts += [
        Text("Done", "button", "templates/base.html"),
        Text("Blank", None, "templates/live/a"),
    ]
    assert list(catalogue.untranslated(some, texts)) == [
        *(f"templates/new/page.html: {it!r}" for it in lacking),
        "templates/base.html: 'Done'",
    ]


def test_a_text_is_found_wherever_python_marks_it():
    source = """
f"{name} {_('Inside')}"
translation.ngettext("One" " day", "Days", count), pgettext("button", "Vote"), _(label or "")
"""
    found = {it[:2] for it in catalogue.in_python(source, "")}
    assert found == {("Inside", None), (("One day", "Days"), None), ("Vote", "button")}
