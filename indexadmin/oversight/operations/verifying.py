"""Checking the whole record, and keeping the result."""

import re
from collections.abc import Iterable
from contextlib import ExitStack
from datetime import date
from functools import partial
from itertools import count

from django.db import connection, transaction
from django.utils.translation import gettext as _

from indexadmin.accounts.roles import Role, require
from indexadmin.engine import VERSION
from indexadmin.errors import Refused
from indexadmin.indices.models import Index
from indexadmin.indices.queries.markets import replaying_markets
from indexadmin.oversight.models import Seal, Verification
from indexadmin.oversight.replay.adoptions import check_adoptions
from indexadmin.oversight.replay.closes import check_index
from indexadmin.oversight.replay.decisions import check_decisions
from indexadmin.oversight.replay.engines import check_engines
from indexadmin.oversight.replay.live import check_live
from indexadmin.oversight.replay.results import Progress, Results
from indexadmin.oversight.replay.scope import Scope, tonight
from indexadmin.oversight.replay.seals import check_histories, check_seals
from indexadmin.trail.actors import Actor
from indexadmin.trail.alerts import clear_alert, raise_alert
from indexadmin.trail.jobs import request_job
from indexadmin.trail.models import Job
from indexadmin.trail.operations import operation

_ALERT = "verification"


def _digests(seals: Iterable[str]) -> list[str]:
    digests = [seal.strip().lower() for seal in seals]
    for digest in digests:
        if not re.fullmatch(r"[0-9a-f]{64}", digest):
            raise Refused(_("“%s” is not a seal, which is 64 hexadecimal digits.") % digest)
    return digests


def request_verification(
    actor: Actor, *, seals: Iterable[str] = (), live_from: date | None = None
) -> Job:
    require(actor, Role.ADMINISTRATOR, Role.AUDITOR)
    arguments = {"seals": _digests(seals), "live_from": live_from}
    return request_job(
        actor, name="record.verify", title=_("Verify the record"), arguments=arguments
    )


def verify_nightly(actor: Actor) -> Job:
    require(actor, Role.ADMINISTRATOR)
    arguments: dict[str, object] = {"seals": [], "live_from": None, "nightly": True}
    return request_job(
        actor, name="record.verify", title=_("Verify the record"), arguments=arguments
    )


def verify(
    actor: Actor,
    *,
    seals: Iterable[str] = (),
    live_from: date | None = None,
    nightly: bool = False,
    progress: Progress = lambda *_: None,
) -> Verification:
    """Check the seals, then replay everything. `seals` are digests that were kept outside.

    A `nightly` run checks only what `replay.scope` gives it.
    """
    require(actor, Role.ADMINISTRATOR, Role.AUDITOR)
    outside = _digests(seals)
    is_outermost = not connection.in_atomic_block
    with transaction.atomic(), ExitStack() as stack:
        if is_outermost:  # one moment, whatever is being written meanwhile
            with connection.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        stack.enter_context(replaying_markets())
        indices, newest = list(Index.with_discarded.all()), Seal.objects.last()
        scope = tonight() if nightly else Scope(live_from)
        results = Results(scope.last_old_ids())
        steps = (
            (_("Replaying the closes of %s"), check_index),
            (_("Replaying the decisions of %s"), check_decisions),
            (_("Replaying what was adopted for %s"), check_adoptions),
            (_("Replaying the live values of %s"), partial(check_live, since=scope.live_from)),
            (_("Checking the engine versions of %s"), check_engines),
        )
        done, total = count(), 1 + len(indices) * len(steps)
        progress(next(done), total, _("Checking the seals"))
        check_seals(results, scope, outside)
        check_histories(results)
        for index in indices:
            for step, check in steps:
                progress(next(done), total, step % index.code)
                with results.replaying(index):
                    check(results, index)
    passed = not results.differences
    with operation(actor, "record.verified", details={"passed": passed}) as event:
        if not passed:
            message = _("The record has failed verification. See Verification for what differs.")
            raise_alert(actor, key=_ALERT, message=message)
        elif scope == Scope():
            clear_alert(actor, key=_ALERT)
        return Verification.objects.create(
            passed=passed,
            checked=list(results.checked.items()),
            found=results.differences,
            faults=results.faults,
            seal=newest.digest if newest else "",
            outside_seals=outside,
            live_from=scope.live_from,
            engine_version=VERSION if live_from is None else None,
            new_from=scope.last_old + 1 if scope.last_old else None,
            rechecked_from=min(scope.rechecked, default=None),
            rechecked_to=max(scope.rechecked, default=None),
            event=event,
        )
