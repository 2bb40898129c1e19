"""A logo is drawn afresh as a PNG, so nothing but its pixels is ever kept or served."""

import re
import tempfile
from pathlib import Path
from xml.parsers import expat

from django.utils.translation import gettext as _

from indexadmin.errors import Refused

LARGEST = 1024 * 1024
_SIGNATURES = {b"\x89PNG\r\n\x1a\n": "png", b"\xff\xd8\xff": "jpg"}
_INSIDE_THE_FILE = re.compile(r"#|data:image/(png|jpeg)[;,]")
# A point is a pixel here: 160 high, or less if it would be over 800 wide.
_DRAWING = """
#set page(width: auto, height: auto, margin: 0pt, fill: none)
#let logo = image.with(sys.inputs.file)
#context if measure(logo(height: 160pt)).width > 800pt { logo(width: 800pt) } else {
  logo(height: 160pt)
}
"""


def redrawn(content: bytes) -> bytes:
    """A PNG of the picture in a PNG, JPEG or SVG file."""
    import typst

    if len(content) > LARGEST:
        raise Refused(_("A logo can be 1 MB at most."), field="logo")
    kind = next((it for start, it in _SIGNATURES.items() if content.startswith(start)), "svg")
    if kind == "svg":
        _check_svg(content)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, f"logo.{kind}").write_bytes(content)
        (source := Path(folder, "logo.typ")).write_text(_DRAWING)
        try:
            picture = typst.compile(
                str(source),
                root=folder,
                format="png",
                ppi=72,
                sys_inputs={"file": f"logo.{kind}"},
            )
        except RuntimeError as error:
            raise _unreadable() from error
    assert isinstance(picture, bytes)  # it has one page
    return picture


def _check_svg(content: bytes) -> None:
    """Drawing would drop all that this refuses, but the logo might not then look as it should."""
    parser = expat.ParserCreate(namespace_separator=" ")
    parser.StartElementHandler = _check_element
    parser.EntityDeclHandler = _refuse_entity
    try:
        parser.Parse(content, True)
    except (expat.ExpatError, LookupError, ValueError) as error:  # the last two are encodings
        raise _unreadable() from error


def _check_element(tag: str, attributes: dict[str, str]) -> None:
    named = [(_local(name), value.strip()) for name, value in attributes.items()]
    if _local(tag) in ("script", "foreignobject") or any(
        name.startswith("on") or value.lower().startswith("javascript:") for name, value in named
    ):
        raise Refused(_("A logo cannot carry script. Save it as a plain picture."), field="logo")
    if any(name == "href" and not _INSIDE_THE_FILE.match(value) for name, value in named):
        raise Refused(_("A logo cannot refer to another file or address."), field="logo")


def _refuse_entity(*declaration: object) -> None:
    raise Refused(_("A logo cannot declare XML entities. Save it as a plain SVG."), field="logo")


def _local(name: str) -> str:
    return name.rpartition(" ")[2].lower()


def _unreadable() -> Refused:
    return Refused(_("This is not a PNG, JPEG or SVG picture that can be read."), field="logo")
