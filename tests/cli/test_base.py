import logging

from indexadmin.cli.base import ActingCommand
from indexadmin.trail import broker


class Nudge(ActingCommand):
    seals = False

    def needs_database(self, options):
        return False

    def handle(self, **options):
        broker.send(broker.MAIL_ALERTS)


def test_a_command_in_a_terminal_does_not_complain_that_no_broker_runs(caplog, monkeypatch):
    caplog.set_level(logging.WARNING, logger=broker.logger.name)  # put back after the test
    monkeypatch.setattr(broker, "current_app", None)
    monkeypatch.setattr("django.db.connections.close_all", lambda: None)
    broker.send(broker.MAIL_ALERTS)
    assert len(caplog.records) == 1
    Nudge().run_from_argv(["indexadmin", "nudge"])
    assert len(caplog.records) == 1
