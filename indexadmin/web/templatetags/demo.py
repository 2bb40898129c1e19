"""What the demo's banner and its sign-in buttons show."""

from typing import Any

from django import template

from indexadmin.demo import accounts, clock, control, guide
from indexadmin.trail import clock as business_clock
from indexadmin.trail.actors import Actor

register = template.Library()


@register.simple_tag
def demo_state(actor: Actor | None) -> dict[str, Any]:
    """The public gets only the date: its pages are cached, and must say nothing of a proposal."""
    if actor is None:
        return {"today": business_clock.today()}
    job = control.running_job()
    return {
        "now": actor.now,
        "job": job,
        "hint": None if job else guide.hint(actor),
        "is_stopped": clock.LAST_MOMENT <= actor.now.time() < clock.EVENING,
    }


@register.simple_tag
def demo_sign_ins() -> dict[str, Any]:
    return {"people": accounts.PEOPLE, "password": accounts.PASSWORD}
