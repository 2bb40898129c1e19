from django.contrib.sessions.backends.db import SessionStore

from indexadmin.trail.actors import Actor
from indexadmin.workers.registry import periodic


@periodic(seconds=3600)
def forget_expired_sessions(actor: Actor) -> None:
    SessionStore.clear_expired()
