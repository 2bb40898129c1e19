import gettext
import io

from babel.messages import Catalog

from indexadmin.locale import catalogue


def test_the_compiled_catalogue_is_that_of_the_source():
    """If it is not, run `make translations`."""
    source = catalogue.read()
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
