"""python -m benchmarks.drill.proxy LISTENING_DESCRIPTOR SOCKET

Passes connections from a loopback port to one of the drill's own servers. SIGUSR1 cuts every
connection, and each new one until SIGUSR2. SIGSTOP stalls them all, until SIGCONT.
"""

import asyncio
import signal
import socket
import sys
from contextlib import suppress


class Proxy:
    def __init__(self, target: str) -> None:
        self._target, self._is_cut = target, False
        self._writers: set[asyncio.StreamWriter] = set()

    def cut(self) -> None:
        self._is_cut = True
        for writer in self._writers:
            writer.transport.abort()

    def mend(self) -> None:
        self._is_cut = False

    async def serve(self, asks: asyncio.StreamReader, client: asyncio.StreamWriter) -> None:
        with suppress(OSError):
            if not self._is_cut:
                answers, server = await asyncio.open_unix_connection(self._target)
                await asyncio.gather(self._copy(asks, server), self._copy(answers, client))
        client.close()

    async def _copy(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._writers.add(writer)
        with suppress(OSError):
            while data := await reader.read(2**16):
                writer.write(data)
                await writer.drain()
        writer.close()
        self._writers.remove(writer)


async def main(descriptor: str, target: str) -> None:
    proxy, loop = Proxy(target), asyncio.get_running_loop()
    loop.add_signal_handler(signal.SIGUSR1, proxy.cut)
    loop.add_signal_handler(signal.SIGUSR2, proxy.mend)
    server = await asyncio.start_server(proxy.serve, sock=socket.socket(fileno=int(descriptor)))
    await server.serve_forever()


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
