import struct

import pytest

from indexadmin.accounts.logos import redrawn
from indexadmin.errors import Refused


def svg(inside="", width=10):
    root = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} 10">'
    return f'{root}<rect width="5" height="5"/>{inside}</svg>'.encode()


def size(png):
    assert png.startswith(b"\x89PNG")
    return struct.unpack(">II", png[16:24])


def test_a_logo_keeps_its_shape_within_a_box():
    assert size(redrawn(svg(width=20))) == (320, 160)
    assert size(redrawn(svg(width=100))) == (800, 80)


def test_only_the_pixels_of_a_png_are_kept():
    picture = redrawn(redrawn(svg()) + b"<script>alert(1)</script>")
    assert size(picture) == (160, 160)
    assert b"script" not in picture


@pytest.mark.parametrize(
    ("content", "why"),
    [
        (svg("<script>alert(1)</script>"), "script"),
        (svg("<script>alert(1)</script>").decode().encode("utf-16"), "script"),
        (svg('<g onload="alert(1)"/>'), "script"),
        (svg('<a href=" javascript:alert(1)"/>'), "script"),
        (svg("<foreignObject/>"), "script"),
        (svg('<image href="other.png"/>'), "another file"),
        (b'<!DOCTYPE svg [<!ENTITY a "b">]>' + svg(), "entities"),
        (b'<?xml version="1.0" encoding="nonsense"?>' + svg(), "not a PNG"),
        (b"<html></html>", "not a PNG"),
        (b"\x89PNG\r\n\x1a\n cut short", "not a PNG"),
        (b"GIF89a", "not a PNG"),
        (svg(" " * 2**20), "1 MB"),
    ],
)
def test_what_is_not_a_plain_picture_is_refused(content, why):
    with pytest.raises(Refused, match=why):
        redrawn(content)
