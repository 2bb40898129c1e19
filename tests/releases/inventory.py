"""What this version offers, in the form of a release's inventory.json.

Each section maps a name to the list of its parts. This is the only module here that imports the
product's private names.
"""

import re
from importlib import import_module
from pathlib import Path

from celery import current_app
from django.apps import apps
from django.core.management import get_commands, load_command_class

from indexadmin import config
from indexadmin.engine.rulebook import Rulebook, parse_rulebook
from indexadmin.publications import layouts
from indexadmin.reference.rulebooks import shipped_names
from indexadmin.transfer import results
from indexadmin.transfer.kinds import KINDS
from indexadmin.workers.registry import JOBS
from tests.support.routes import allowed, routes


def inventory():
    import_module("indexadmin.workers.tasks")
    return {
        "public_pages": _routes(lambda shape, who: who == "everyone" and not _is_api(shape)),
        "api_routes": _routes(lambda shape, who: _is_api(shape)),
        "commands": _commands(),
        "environment": {"variables": _environment_variables()},
        "data_folder": {
            f"{name}.csv": [column.name for column in layout.columns]
            for name, layout in KINDS.items()
        },
        "data_folder_needs": {
            f"{name}.csv": [column.name for column in layout.columns if column.required]
            for name, layout in KINDS.items()
        },
        "result_files": {
            "levels.csv": list(results.LEVELS),
            "constituents.csv": list(results.CONSTITUENTS),
            "reviews.csv": list(results.REVIEWS),
        },
        "daily_files": {
            **{kind: list(layouts.CONSTITUENTS) for kind in ("closing", "opening", "proforma")},
            "values": list(layouts.VALUES),
            "changes": list(layouts.CHANGES),
        },
        "rulebooks": {"shipped": list(shipped_names())},
        "rulebook_settings": _rulebook_settings(),
        "workers": {
            "jobs": sorted(JOBS),
            "tasks": sorted(name for name in current_app.tasks if name.startswith("indexadmin.")),
        },
        "tables": {
            model._meta.db_table: [field.column for field in model._meta.local_concrete_fields]
            for model in apps.get_models(include_auto_created=True)
        },
    }


def settings_in(text):
    """A rulebook's settings, with the defaults filled in."""
    return parse_rulebook(text).model_dump(mode="json")


def _is_api(shape):
    return shape.startswith("/api/")


def _routes(wanted):
    """The methods of each route. The tests of access hold that table to what the views do."""
    existing, found = {route.shape for route in routes()}, {}
    for (shape, method), who in sorted(allowed().items()):
        if shape in existing and wanted(shape, who):
            found.setdefault(shape, []).append(method)
    return found


def _commands():
    """Each command's flags, with `--flag=choice` for each choice, and its positional arguments."""
    found = {}
    for name, app in sorted(get_commands().items()):
        if app.startswith("indexadmin."):
            actions = load_command_class(app, name).create_parser("indexadmin", name)._actions
            positional = [action for action in actions if not action.option_strings]
            found[name] = [f"argument {number + 1}" for number in range(len(positional))] + [
                f"{flag}{choice}"
                for action in actions
                for flag in action.option_strings
                for choice in ("", *(f"={it}" for it in action.choices or ()))
            ]
    return found


def _environment_variables():
    sources = "".join(file.read_text() for file in Path(config.__file__).parent.rglob("*.py"))
    return sorted(set(re.findall(r'(?:env\.\w+|_address)\(\s*"([A-Z_]+)"', sources)))


def _rulebook_settings():
    """Each setting under its dotted name, with the words that it can take if they are fixed."""
    schema, found = Rulebook.model_json_schema(), {}

    def visit(node, path):
        if "$ref" in node:
            visit(schema["$defs"][node["$ref"].rpartition("/")[2]], path)
        for option in [*node.get("anyOf", ()), *filter(None, [node.get("items")])]:
            visit(option, path)
        for name, child in node.get("properties", {}).items():
            visit(child, (*path, name))
        if path:
            words = node.get("enum", [node["const"]] if "const" in node else [])
            found.setdefault(".".join(path), []).extend(words)

    visit(schema, ())
    return found
