"""Version 1 of Faintrack's wire protocol, as docs/protocol.md describes it."""

import asyncio
import contextlib
import os
import ssl
import uuid
import zlib
from collections import defaultdict
from collections.abc import AsyncIterator, Mapping
from dataclasses import dataclass
from typing import Any

import msgpack
import nats
import nats.errors
import numpy as np
from nats.aio.client import Client
from nats.js import JetStreamContext, api
from nats.js.errors import NotFoundError
from numpy.typing import NDArray

PART_SIZE = 512 * 1024

Table = dict[str, NDArray[np.float64]]


@dataclass
class Message:
    """What one edge carries for one frame, or the end of the run."""

    frame: int
    body: bytes
    end: bool = False

    def parts(self) -> list[tuple[dict[str, str], bytes]]:
        """Return the headers and the data of each NATS message."""
        headers = {"Tbd-Version": "1", "Tbd-Frame": str(self.frame)}
        if self.end:
            headers["Tbd-End"] = "true"
        chunks = [self.body[i : i + PART_SIZE] for i in range(0, len(self.body), PART_SIZE)]
        if len(chunks) <= 1:
            return [(headers, self.body)]
        headers["Tbd-Checksum"] = str(zlib.crc32(self.body))
        return [(headers | {"Tbd-Part": f"{i}/{len(chunks)}"}, chunk) for i, chunk in enumerate(chunks, 1)]


def envelope(headers: Mapping[str, str] | None) -> tuple[int, bool, int, int]:
    """Return the frame, the end mark, the part and the number of parts."""
    if not headers or headers.get("Tbd-Version") != "1":
        raise ValueError("a message is not in version 1 of the protocol")
    part, parts = headers.get("Tbd-Part", "1/1").split("/")
    return int(headers["Tbd-Frame"]), headers.get("Tbd-End") == "true", int(part), int(parts)


def read_components(columns: Mapping[str, bytes]) -> Table:
    """Keep every column, known or not. One that was left out reads as zeros."""
    table = {name: np.frombuffer(data, "<f8").copy() for name, data in columns.items()}
    return defaultdict(lambda: np.zeros(len(table["x"])), table)


def write_components(table: Table) -> dict[str, bytes]:
    """Undo read_components."""
    columns = {name: table[name].astype("<f8").tobytes() for name in sorted(table)}
    return {name: data for name, data in columns.items() if name == "x" or any(data)}


def sensor_body(time: float, pixels: NDArray[Any], **more: int) -> bytes:
    """Encode one raw frame. A sensor that may change its size adds its rows and columns."""
    return bytes(msgpack.packb({"time": float(time), "pixels": pixels.astype("<f4").tobytes(), **more}))


async def connect() -> Client:
    """Connect as the usual NATS environment variables say."""
    env = os.environ.get
    tls = ssl.create_default_context(cafile=env("NATS_CA")) if env("NATS_CA") else None
    return await nats.connect(
        env("NATS_URL", "nats://127.0.0.1:4222").split(","),
        token=env("NATS_TOKEN"),
        user=env("NATS_USER"),
        password=env("NATS_PASSWORD"),
        inbox_prefix=".".join(filter(None, ["_INBOX", env("NATS_USER")])),
        tls=tls,
        max_reconnect_attempts=-1,
        reconnect_time_wait=0.2,
    )


@dataclass
class Edge:
    """One edge of one run."""

    js: JetStreamContext
    run: str
    name: str

    @property
    def subject(self) -> str:
        return f"tbd.{self.run}.{self.name}"

    @property
    def stream(self) -> str:
        return f"tbd_{self.run}_{self.name}"

    async def read(self, frame: int) -> AsyncIterator[Message]:
        """Yield the messages from a frame on, and last the end."""
        body = b""
        async for headers, data in self._parts(sequence=frame + 1):  # no frame is stored any earlier
            number, end, part, parts = envelope(headers)
            if number > frame:
                raise ValueError(f"{self.subject} no longer has frame {frame}")
            body = data if part == 1 else body + data
            if part < parts or (number < frame and not end):
                continue
            if parts > 1 and zlib.crc32(body) != int(headers["Tbd-Checksum"]):
                raise ValueError(f"frame {frame} of {self.subject} does not match its checksum")
            yield Message(number, body, end)
            if end:
                return
            frame += 1

    async def _parts(self, sequence: int) -> AsyncIterator[tuple[dict[str, str], bytes]]:
        while True:
            name = uuid.uuid4().hex
            config = api.ConsumerConfig(
                name=name,
                deliver_policy=api.DeliverPolicy.BY_START_SEQUENCE,
                opt_start_seq=sequence,
                ack_policy=api.AckPolicy.NONE,
                inactive_threshold=30,
            )
            consumer = await self.js.pull_subscribe(self.subject, stream=self.stream, config=config)
            try:
                while True:
                    (part,) = await consumer.fetch(1, timeout=2)
                    sequence = part.metadata.sequence.stream + 1
                    yield part.headers or {}, part.data
            except TimeoutError:  # the consumer may have been lost with its server
                pass
            finally:
                with contextlib.suppress(nats.errors.Error, TimeoutError):
                    await consumer.unsubscribe()
                    await self.js.delete_consumer(self.stream, name)

    async def position(self) -> tuple[int, int, bool]:
        """Return the last sequence, the first frame that the edge lacks, and whether it has ended."""
        sequence = (await self.js.stream_info(self.stream)).state.last_seq
        try:
            last = await self.js.get_last_msg(self.stream, self.subject)
        except NotFoundError:
            return sequence, 0, False
        frame, end, part, parts = envelope(last.headers)
        return max(sequence, last.seq or 0), frame + (part == parts and not end), end

    async def write(self, message: Message, sequence: int) -> int:
        """Append a message if the stream still ends at a sequence, and return where it ends now."""
        for headers, data in message.parts():
            headers["Nats-Expected-Last-Sequence"] = str(sequence)
            sequence = (await self.js.publish(self.subject, data, headers=headers)).seq
        return sequence

    async def trim(self, frame: int) -> None:
        """Drop old messages, but none from a frame on."""
        first = (await self.js.stream_info(self.stream)).state.first_seq
        head, *_ = envelope((await self.js.get_msg(self.stream, first)).headers)
        if frame > head:  # each frame takes a sequence at the least
            await self.js.purge_stream(self.stream, seq=first + frame - head)


async def join(js: JetStreamContext, run: str) -> dict[str, Any]:
    """Wait for ingest to start a run, and return its latest header."""
    config = Edge(js, run, "config")
    while True:
        try:
            return dict(msgpack.unpackb((await js.get_last_msg(config.stream, config.subject)).data))
        except NotFoundError:
            await asyncio.sleep(0.2)
