"""The broker's queues, and its address. A worker with no `--queues` takes from all of them."""

from urllib.parse import parse_qsl, quote, urlencode, urlsplit

from indexadmin.embedded.store import StackError

GENERAL = "celery"
# Live values, opens and closes. With a worker of its own, no other work can take their turn.
LIVE = "live"
# Whatever waits on a source's or a subscriber's server. Its worker has a thread for each.
GATEWAY = "gateway"
QUEUES = (GENERAL, LIVE, GATEWAY)
ROUTES = {name: {"queue": LIVE} for name in ("indexadmin.live.*", "*.beat_live_heart")}
ROUTES["indexadmin.remote.*"] = {"queue": GATEWAY}


def broker_url(redis_url: str) -> str:
    """The cache's address, as Celery spells it: Celery would pass over `?db=` and `?password=`."""
    parts = urlsplit(redis_url)
    query = dict(parse_qsl(parts.query))
    is_socket = parts.scheme == "unix"
    number = query.pop("db", "" if is_socket else parts.path.strip("/")) or "0"
    if not number.isdecimal():
        raise StackError(f"The database in REDIS_URL must be a number, not {number!r}.")
    login, _at, host = parts.netloc.rpartition("@")
    user, password = (quote(query.pop(name, ""), safe="") for name in ("username", "password"))
    if password and not login:
        login = f"{user}:{password}"
    place = f"{login}@{host}" if login else host
    if is_socket:
        return f"redis+socket://{place}{parts.path}?{urlencode({**query, 'virtual_host': number})}"
    return f"{parts.scheme}://{place}/{number}" + (f"?{urlencode(query)}" if query else "")
