from indexadmin.securities.operations import keep_up_to_date
from indexadmin.trail.actors import Actor
from indexadmin.workers.registry import periodic


@periodic(seconds=600)
def keep_market_up_to_date(actor: Actor) -> None:
    keep_up_to_date(actor)
