"""The manual's links lead somewhere, and its commands exist and do what it says."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from django.core.management import get_commands, load_command_class

from tests.support.stack import installation

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings}


def commands(page, program):
    """The words after the program's name, wherever the page shows it as code."""
    text = page.read_text()
    lines = "".join(re.findall(r"```sh\n(.*?)```", text, re.S)).splitlines()
    lines += re.findall(rf"`({program} [^`]*)`", text)
    found = (re.match(rf"(?:\w+=\S+ )*{program} (.*)", line) for line in lines)
    return [shlex.split(match[1], comments=True) for match in found if match]


@each_page
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


@each_page
def test_commands_and_flags_exist(page):
    known = get_commands()
    for name, *words in commands(page, "indexadmin"):
        if name.islower() and not name.startswith("-"):
            usage = load_command_class(known[name], name).create_parser("", name).format_help()
            for flag in re.findall(r"--[a-z-]+", " ".join(words)):
                assert flag in usage, f"{name} {flag}"
    targets = " ".join(re.findall(r"^([a-z -]+):", (ROOT / "Makefile").read_text(), re.M)).split()
    for words in commands(page, "make"):
        assert next(word for word in words if "=" not in word) in targets


def test_the_readmes_commands_publish_the_example(tmp_path):
    shutil.copytree(ROOT / "fixtures/example", tmp_path / "fixtures/example")
    steps = [words for words in commands(ROOT / "README.md", "indexadmin") if words != ["serve"]]
    with installation(cwd=tmp_path) as program:
        printed = {words[0]: program.run(*words).stdout for words in steps}
    assert list(printed) == ["backtest", "load", "calculate", "verify", "export"]

    rows = [line.split(",") for line in printed["backtest"].splitlines()]
    # AAA splits and gains 2%; BBB falls by its dividend; CCC replaces it, and the basket gains 5%.
    price, total_return = ([r[4] for r in rows if r[3] == v] for v in ("price", "total_return"))
    assert price == ["1000.00000000", "1010.00000000", "985.00000000", "1034.25000000"]
    assert total_return == ["1000.00000000", "1010.00000000", "1010.00000000", "1060.50000000"]
    assert (tmp_path / "out/levels.csv").read_text() == printed["backtest"]
