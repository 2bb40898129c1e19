from datetime import date

from django.utils.translation import gettext as _

from indexadmin.errors import Refused
from indexadmin.trail.actors import Actor


def require_period(actor: Actor, first: date, last: date) -> None:
    if last < first:
        raise Refused(_("The last day cannot be before the first day."))
    if last > actor.today:
        raise Refused(_("The period cannot end after today, %s.") % actor.today)
