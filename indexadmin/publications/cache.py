"""Public responses kept in the process's memory, for as long as nothing new is published."""

import hashlib
from collections.abc import Callable
from weakref import WeakSet

from django.core.cache.backends.locmem import LocMemCache
from django.db import connection
from django.http import HttpRequest, HttpResponse
from django.utils.cache import set_response_etag

from indexadmin import language
from indexadmin.indices.visibility import previewed

_LARGEST = 512 * 1024
_responses = LocMemCache("public-responses", {"TIMEOUT": None, "OPTIONS": {"MAX_ENTRIES": 300}})

# Each of these is written under a lock, so its ids commit in order and no write can hide behind a
# later one. A restatement always runs to the last close, so that close stands for all of them.
_STAMP = """
    SELECT (
        SELECT md5(string_agg(ROW(
            i.id, i.name, i.name_el, i.committee_id, i.is_launched, i.last_day,
            (SELECT id FROM indices_close WHERE index_id = i.id
                ORDER BY day DESC, version DESC LIMIT 1),
            (SELECT id FROM indices_opening WHERE index_id = i.id
                ORDER BY day DESC, id DESC LIMIT 1),
            i.base_date, i.start_date,
            (SELECT max(id) FROM indices_legacylevel),
            (SELECT count(*) FROM indices_decidedspan WHERE index_id = i.id),
            (SELECT count(*) FROM indices_rulebookversion WHERE index_id = i.id)
        )::text, '' ORDER BY i.id))
        FROM indices_index i WHERE (i.is_launched OR i.is_parallel) {only}
    ), (SELECT max(id) FROM reviews_announcement), (SELECT max(id) FROM securities_batch),
    (SELECT max(history_id) FROM accounts_historicalidentity)
"""
# Every public request asks, and planning the query takes far longer than running it.
_PREPARE = f"""
    PREPARE stamp_of_all AS {_STAMP.format(only="")};
    PREPARE stamp_of_one(text) AS {_STAMP.format(only="AND i.code = $1")}
"""
_prepared: WeakSet[object] = WeakSet()


def stamp(code: str = "") -> str:
    """One query, whose answer changes with whatever is published of an index, or of any."""
    with connection.cursor() as cursor:
        if (session := connection.connection) not in _prepared:
            with connection.wrap_database_errors:
                session.execute(_PREPARE)
            _prepared.add(session)
        if code:
            cursor.execute("EXECUTE stamp_of_one(%s)", [code])
        else:
            cursor.execute("EXECUTE stamp_of_all")
        return repr(cursor.fetchone())


def remembered(request: HttpRequest, state: str, make: Callable[[], HttpResponse]) -> HttpResponse:
    """What `make` answered to this address and language before, if `state` is still as it was then.

    Read `state` first: a write that comes in between then costs one more rendering, and no more.
    """
    if previewed() is not None:  # staff see what the public must not
        return make()
    address = (
        f"{language.current()} {request.scheme}://{request.get_host()}{request.get_full_path()}"
    )
    key = hashlib.sha256(address.encode(errors="replace")).hexdigest()
    kept = _responses.get(key)
    if kept and kept[0] == state:
        return HttpResponse(kept[1], headers=kept[2])
    response = make()
    is_personal = response.cookies or request.META.get("CSRF_COOKIE_NEEDS_UPDATE")
    if response.status_code == 200 and not is_personal and len(response.content) <= _LARGEST:
        set_response_etag(response)
        _responses.set(key, (state, response.content, dict(response.headers)))
    return response
