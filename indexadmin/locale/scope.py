"""Which texts must have Greek: all but those that only the back office reads, in English.

A file that is not named here needs Greek, so a new page cannot be forgotten.
"""

from fnmatch import fnmatch

_BACK_OFFICE = """
    indexadmin/api/*  indexadmin/engine/rulebook/*
    indexadmin/gateway/*  indexadmin/web/gateway/*  templates/gateway/*
    indexadmin/transfer/*  indexadmin/web/transfer/*  templates/transfer/*
    indexadmin/securities/*  indexadmin/web/securities/*  templates/securities/*
    indexadmin/indices/*  indexadmin/web/indices/*  templates/indices/*
    indexadmin/live/*  indexadmin/web/live/*  templates/live/*
    indexadmin/oversight/*  indexadmin/web/oversight/*  templates/oversight/*
    indexadmin/lifecycle/*  indexadmin/corrections/*
    indexadmin/web/trail/*  templates/trail/*
    indexadmin/accounts/colours.py  indexadmin/accounts/logos.py
    indexadmin/accounts/operations/committees.py  indexadmin/accounts/operations/identity.py
    indexadmin/accounts/operations/users.py
    indexadmin/web/accounts/identity.py  indexadmin/web/accounts/users.py
    templates/accounts/identity.html  templates/accounts/users.html
    indexadmin/web/reviews/overrides.py  indexadmin/web/reviews/revising.py
    templates/reviews/check_announcement.html  templates/reviews/choose.html
"""
# What those packages lend to the menu, to the tasks, and to the pages that others read.
_SHARED = """
    */urls.py
    indexadmin/engine/rulebook/describe*
    indexadmin/corrections/wording.py
    indexadmin/indices/models/*  indexadmin/indices/impact.py  indexadmin/indices/previews.py
    indexadmin/live/models/*  indexadmin/web/live/records.py
    indexadmin/oversight/*/registers.py  indexadmin/web/oversight/registers.py
    templates/oversight/register.html
    indexadmin/securities/queries/descriptions.py
    indexadmin/web/trail/jobs.py  templates/trail/job.html  templates/trail/_progress.html
    indexadmin/web/oversight/verifications.py  templates/oversight/seals.html
    indexadmin/web/indices/backtests.py  templates/indices/rule_trial.html
    indexadmin/transfer/models.py
"""


def needs_greek(path: str) -> bool:
    is_shared = any(fnmatch(path, it) for it in _SHARED.split())
    return is_shared or not any(fnmatch(path, it) for it in _BACK_OFFICE.split())
