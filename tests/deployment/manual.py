"""Starting the production set-up from the manual's own commands."""

import re
import secrets
import shlex
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace

from indexadmin import assets
from tests.deployment.debian_servers import debian, is_listening, service
from tests.support.mail import free_port
from tests.support.stack import eventually, installation

MANUAL = (assets.ROOT / "docs" / "deployment.md").read_text()
PRODUCTION = MANUAL.partition("## Production")[2].partition("\n## ")[0]
PROXIED = {"Host": "indices.example.org", "X-Forwarded-Proto": "https"}
AS_SYSTEM = """
from indexadmin.trail import alerts, broker, clock, heartbeat, jobs
from indexadmin.trail.actors import Actor
system = Actor(None, "test", clock.now())
"""
_TOKENS = """
from indexadmin.accounts.models import User
from indexadmin.accounts.operations.tokens import create_token
from indexadmin.securities.operations import add_exchange
add_exchange(system, mic="XMAL")
first = Actor(User.objects.get(), "test", clock.now())
print(*(create_token(first, name=it, scope=it)[1] for it in ("full", "metrics")))
"""
_first_store = []


def commands(programs):
    lines = "".join(re.findall(r"```sh\n(.*?)```", PRODUCTION, re.S))
    return [shlex.split(line) for line in re.findall(rf"^(?:{programs}) .*", lines, re.M)]


def _fill(program, database):
    """Gives two tokens. Only the first store is made by the commands, and the rest are copies."""
    if _first_store:
        script, tokens = _first_store
        psql = [debian("psql", "postgresql"), "--quiet", "--set=ON_ERROR_STOP=1", database]
        subprocess.run(psql, input=script, stdout=subprocess.DEVNULL, check=True)
        return tokens
    for command in commands("indexadmin"):
        program.run(*command[1:])
    first = ["first", "--administrator", "--email", "first@example.org"]
    program.run("createuser", *first, input=secrets.token_urlsafe())
    tokens = program.python(AS_SYSTEM + _TOKENS).split()
    script = subprocess.check_output([debian("pg_dump", "postgresql"), "--no-owner", database])
    _first_store.extend([script, tokens])
    return tokens


@contextmanager
def running(services, **variables):
    """A new store with one administrator and one exchange, and these commands serving it."""
    port = free_port()
    variables |= {
        "INDEXADMIN_URL": "https://indices.example.org",
        "INDEXADMIN_PROXY_COUNT": "1",
        "SECRET_KEY": secrets.token_urlsafe(48),
    }
    with ExitStack() as stack:
        program = stack.enter_context(installation(**variables))
        token, metrics_token = _fill(program, variables["DATABASE_URL"])
        for number, command in enumerate(services):
            line = [sys.executable, "-m", *(part.replace(":8000", f":{port}") for part in command)]
            name, logs = f"{command[0]}-{number}", program.home.parent
            stack.enter_context(service(name, line, logs, cwd=assets.ROOT, env=program.variables))
        eventually(lambda: is_listening(port), "gunicorn")
        yield SimpleNamespace(
            program=program,
            port=port,
            url=f"http://127.0.0.1:{port}",
            database=variables["DATABASE_URL"],
            headers={**PROXIED, "Authorization": f"Bearer {token}"},
            metrics_token=metrics_token,
        )
