"""Installed from a wheel or a git URL, the demo runs far from the checkout."""

import os
import pwd
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from django.urls import reverse

from indexadmin import assets
from indexadmin.embedded.processes import is_alive
from tests.support.stack import eventually, installation

pytestmark = pytest.mark.deployment

PAGES = [
    *("/", "/sign-in/", "/sign-in/reset/", "/calendar.ics", "/indices/CYSE20/factsheet.pdf"),
    *("/api/v1/indices/", "/api/v1/schema/", "/api/v1/docs/"),
]
# What no public page reaches.
EVERY_LIBRARY = """
import importlib, pkgutil, indexadmin
for module in pkgutil.walk_packages(indexadmin.__path__, "indexadmin."):
    importlib.import_module(module.name)
from indexadmin.reference import exchanges
for mic in exchanges.VENUES:
    assert exchanges.second_opinion(mic, 2026).days
from django.test import Client
answer = Client(HTTP_HOST="localhost").post("/sign-in/", {"login": "nobody", "password": "wrong"})
assert answer.status_code == 200
"""


def uv(*arguments):
    subprocess.run([sys.executable, "-m", "uv", "--quiet", *arguments], check=True)


def install(requirement, *, into, python=sys.executable):
    uv("venv", "--python", python, into)
    pins = assets.ROOT / "constraints.txt"
    uv("pip", "install", "--python", into, "--constraint", pins, requirement)
    return [into / "bin" / "indexadmin"]


def assert_the_demo_runs(installed):
    installed.start("demo")
    status, page = installed.get(reverse("account_login"))
    assert status == 200
    assert "fictional" in page.lower()
    files = re.findall(r'"(/static/[^"]+)"', page)
    assert any(file.endswith(".css") for file in files)
    assert {installed.get(file)[0] for file in files} == {200}

    shipped = installed.python("from indexadmin import assets; print(assets.ROOT)")
    assert "site-packages" in shipped
    for folder in ("templates", "static", "fixtures"):
        assert any(Path(shipped, folder).iterdir())

    processes = installed.processes()
    assert installed.stop() == 0
    assert not any(map(is_alive, processes))


def test_a_wheel_runs_from_a_folder_that_only_its_owner_can_enter(tmp_path):
    tmp_path.chmod(0o700)
    uv("build", "--out-dir", tmp_path, assets.ROOT)  # the wheel is built from the source archive
    (wheel,) = tmp_path.glob("*.whl")
    program = install(wheel, into=tmp_path / "venv")
    with installation(tmp_path / "home", program=program, cwd=tmp_path) as installed:
        assert_the_demo_runs(installed)
    assert tmp_path.stat().st_mode & 0o777 == 0o700


def test_the_product_runs_on_the_lowest_versions_that_it_allows(tmp_path):
    venv, example = tmp_path / "venv", assets.FIXTURES / "example"
    uv("venv", "--python", sys.executable, venv)
    uv(
        "pip",
        "install",
        "--python",
        venv,
        "--resolution",
        "lowest-direct",
        "--editable",
        assets.ROOT,
    )
    with installation(program=[venv / "bin" / "indexadmin"], cwd=tmp_path) as installed:
        oldest = re.search(r'"django>=([0-9.]+),', (assets.ROOT / "pyproject.toml").read_text())[1]
        assert installed.python("import django; print(django.__version__)") == oldest
        assert "1034.25000000" in installed.run("backtest", example).stdout
        installed.start("demo")
        for path in PAGES:
            assert installed.get(path)[0] == 200, path
        eventually(lambda: installed.get("/health/")[1].count('worker": true') == 2, "the workers")
        installed.python(EVERY_LIBRARY)


def test_a_git_url_runs_as_an_ordinary_user():
    as_root = os.geteuid() == 0
    account = pwd.getpwnam("daemon") if as_root else pwd.getpwuid(os.geteuid())
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        os.chown(folder, account.pw_uid, -1)
        # Root's own Python may be somewhere that others cannot reach.
        python = "/usr/bin/python3" if as_root else sys.executable
        program = install(f"git+{assets.ROOT.as_uri()}", into=folder / "venv", python=python)
        with installation(
            folder / "home", program=program, cwd=folder, user=account.pw_uid, HOME=name
        ) as installed:
            assert_the_demo_runs(installed)
