"""A small HTTP client for loopback. It shares the cores with the server, so it does little."""

import asyncio
from collections.abc import Callable
from time import monotonic
from uuid import uuid4

import msgspec

from benchmarks.figures import Round
from counterfoil.server.listening import ListenAddress


def post_for(
    seconds: float,
    address: ListenAddress,
    key: str,
    path: str,
    body: Callable[[], object],
    *,
    connections: int,
    each: int = 1,
) -> list[Round]:
    """Keep every connection busy. An answer counts `each` times; any refusal ends the run."""
    head = (
        f"POST {path} HTTP/1.1\r\nHost: {address.host}\r\nAuthorization: Bearer {key}\r\n"
        "Content-Type: application/json\r\nIdempotency-Key: %b\r\nContent-Length: %d\r\n\r\n%b"
    ).encode()

    async def client() -> Round:
        reader, writer = await asyncio.open_connection(address.ip, address.port, limit=2**22)
        done = Round(began=monotonic())
        while monotonic() < done.began + seconds:
            payload, sent = msgspec.json.encode(body()), monotonic()
            writer.write(head % (uuid4().hex.encode(), len(payload), payload))
            headers = (await reader.readuntil(b"\r\n\r\n")).lower()
            length = int(headers.partition(b"content-length:")[2].partition(b"\r")[0])
            answer = await reader.readexactly(length)
            if not headers.startswith(b"http/1.1 20") or b'"error":' in answer:
                raise RuntimeError(f"{path} was refused: {answer[:500]!r}")
            done.ended = monotonic()
            done.latencies.append(done.ended - sent)
            done.count += each
        writer.close()
        return done

    async def clients() -> list[Round]:
        together = asyncio.gather(*(client() for _ in range(connections)))
        return await asyncio.wait_for(together, seconds + 120)

    return asyncio.run(clients())
