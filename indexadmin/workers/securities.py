from django.conf import settings

from indexadmin.securities.operations import keep_up_to_date
from indexadmin.securities.operations.confirming_calendars import watch_calendars
from indexadmin.trail.actors import Actor
from indexadmin.workers.registry import periodic


@periodic(seconds=600)
def keep_market_up_to_date(actor: Actor) -> None:
    keep_up_to_date(actor)
    if not settings.DEMO:  # its market is fictional, and so is its calendar
        watch_calendars(actor)
