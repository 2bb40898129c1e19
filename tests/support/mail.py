"""A real mail server on the loopback address, which can be told to refuse or to fall silent."""

import asyncio
import socket
from contextlib import contextmanager
from email import message_from_bytes, policy

import pytest
from aiosmtpd.controller import Controller


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class MailServer:
    def __init__(self):
        self.port = free_port()
        self.url = f"smtp://127.0.0.1:{self.port}"
        self.received = []
        self.replies = {}  # by address, or "*" for all: what to say in place of taking the mail
        self.is_silent = False
        self.kept_waiting = 0

    @contextmanager
    def running(self):
        controller = Controller(
            self, hostname="127.0.0.1", port=self.port, server_hostname="mail", ready_timeout=60
        )
        controller.start()
        try:
            yield self
        finally:
            controller.stop()

    def subjects(self, address):
        return [mail["Subject"] for mail in self.received if mail["To"] == address]

    async def handle_RCPT(self, server, session, envelope, address, options):
        self.kept_waiting += self.is_silent
        while self.is_silent:
            await asyncio.sleep(0.05)
        if reply := self.replies.get(address, self.replies.get("*")):
            return reply
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.received.append(message_from_bytes(envelope.content, policy=policy.default))
        return "250 OK"


@pytest.fixture
def smtp(settings):
    """The server that this process sends to. It is down until a test enters `running()`."""
    server = MailServer()
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", server.port
    return server
