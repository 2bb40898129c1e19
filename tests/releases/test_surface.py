"""Whatever a release offered is still offered. More may be, so long as none of it is required."""

import re

import pytest
from django.core.management import call_command

from tests.releases.frozen import RELEASES, figures, read
from tests.releases.inventory import inventory, settings_in

pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


@pytest.fixture(scope="module")
def present():
    return inventory()


@pytest.mark.parametrize(
    "section",
    [
        *("public_pages", "api_routes", "commands", "environment", "data_folder"),
        *("rulebooks", "rulebook_settings", "tables"),
    ],
)
def test_nothing_is_gone(release, present, section):
    then, now = read(release / "inventory.json")[section], present[section]
    assert sorted(then.keys() - now.keys()) == []
    assert [(name, part) for name in then for part in then[name] if part not in now[name]] == []


def test_every_stored_job_still_has_a_handler(release, present):
    """Tasks may be renamed, since no row names one and a sweep makes up for a lost message."""
    then = read(release / "inventory.json")["workers"]["jobs"]
    assert sorted(set(then) - set(present["workers"]["jobs"])) == []


@pytest.mark.parametrize("section", ["result_files", "daily_files"])
def test_the_columns_of_written_files_keep_their_places(release, present, section):
    then = read(release / "inventory.json")[section]
    assert {name: present[section][name][: len(then[name])] for name in then} == then


def test_no_file_needs_a_column_that_it_did_not(release, present):
    then, now = read(release / "inventory.json")["data_folder_needs"], present["data_folder_needs"]
    assert [
        (name, column) for name in then for column in now[name] if column not in then[name]
    ] == []


def test_the_rulebooks_read_as_they_did(release):
    for name, then in read(release / "rulebooks" / "settings.json").items():
        now = settings_in((release / "rulebooks" / f"{name}.toml").read_text(encoding="utf-8"))
        assert set(figures(then)) - set(figures(now)) == set(), name


def test_a_client_of_the_api_still_works(release, db, tmp_path):
    call_command("spectacular", "--format", "openapi-json", "--file", tmp_path / "openapi.json")
    then, now = (Contract(read(it / "openapi.json")) for it in (release, tmp_path))
    assert sorted(then.offered - now.offered) == []
    newly_required = now.required - then.required
    assert sorted(it for it in newly_required if it[:-1] in then.offered) == []


class Contract:
    """An OpenAPI schema as paths, such as (operation, "request", media type, field, its type).

    `offered` has every operation, parameter, field, type and choice. `required` has what a request
    must give. Names of components are no part of it, since a client never sees them.
    """

    def __init__(self, schema):
        self.offered, self.required = set(), set()
        self._components = schema["components"]["schemas"]
        for route, methods in schema["paths"].items():
            for method, operation in methods.items():
                self._operation((f"{method.upper()} {re.sub('{.*?}', '*', route)}",), operation)

    def _operation(self, path, operation):
        self.offered.add(path)
        for parameter in operation.get("parameters", ()):
            if parameter["in"] != "path":
                self._visit((*path, parameter["name"]), parameter["schema"], is_request=True)
                if parameter.get("required"):
                    self.required.add((*path, parameter["name"]))
        bodies = {"request": operation.get("requestBody", {}), **operation["responses"]}
        for name, body in bodies.items():
            if body:
                self.offered.add((*path, name))
            if body.get("required"):
                self.required.add((*path, name))
            for media, content in body.get("content", {}).items():
                self._visit((*path, name, media), content["schema"], is_request=name == "request")

    def _visit(self, path, node, *, is_request):
        self.offered.add(path)
        if "$ref" in node:
            node = self._components[node["$ref"].rpartition("/")[2]]
        if "type" in node:
            self.offered.add((*path, f"is {node['type']}"))
        self.offered.update((*path, f"can be {choice!r}") for choice in node.get("enum", ()))
        for option in (*node.get("allOf", ()), *node.get("oneOf", ()), *node.get("anyOf", ())):
            self._visit(path, option, is_request=is_request)
        for key in ("items", "additionalProperties"):
            if isinstance(node.get(key), dict):
                self._visit((*path, "*"), node[key], is_request=is_request)
        for name, field in node.get("properties", {}).items():
            if is_request and field.get("readOnly"):
                continue
            self._visit((*path, name), field, is_request=is_request)
            if is_request and name in node.get("required", ()):
                self.required.add((*path, name))
