"""Publish an array of (frames, rows, columns) as a live sensor, and print its tracks.

It can be stopped and started at any time: its clock goes on from the run's last frame.
"""

import argparse
import asyncio
import json
import sys
from typing import Any

import numpy as np
from nats.aio.subscription import Subscription
from nats.js.errors import NoStreamResponseError, NotFoundError
from numpy.typing import NDArray

from wire import Edge, Message, connect, join, sensor_body


async def publish(sensor: Edge, frames: NDArray[Any], start: float, period: float, rate: float) -> None:
    _, rows, columns = frames.shape
    for index, pixels in enumerate(frames):
        body = sensor_body(start + index * period, pixels, rows=rows, columns=columns)
        await send(sensor, Message(index, body))
        await asyncio.sleep(1 / rate)
    await send(sensor, Message(len(frames), b"", end=True))


async def send(sensor: Edge, message: Message) -> None:
    while True:
        try:
            for headers, data in message.parts():
                await sensor.js.publish(sensor.subject, data, headers=headers)
            return
        except (NoStreamResponseError, TimeoutError):
            print("waiting for the broker, or for ingest to take frames", file=sys.stderr)
            await asyncio.sleep(1)


async def first_time(confirmed: Edge, period: float) -> float:
    """Return a time after that of the run's last frame."""
    try:
        last = await confirmed.js.get_last_msg(confirmed.stream, confirmed.subject)
    except NotFoundError:
        return 0
    return float(json.loads(last.data or b"")["time"]) + period


async def show(reports: Subscription) -> None:
    print("frame,time,id,x,y")
    async for message in reports.messages:
        frame = json.loads(message.data)
        if frame.get("end"):
            return
        for track in frame["tracks"]:
            print(frame["frame"], frame["time"], track["id"], track["x"], track["y"], sep=",", flush=True)


async def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("frames", help="a .npy file")
    parser.add_argument("--run", required=True, help="a run started with 'stage ingest --live'")
    parser.add_argument("--rate", type=float, default=25, help="frames a second")
    options = parser.parse_args()
    frames = np.load(options.frames, mmap_mode="r")

    async with await connect() as client:
        js = client.jetstream()
        header = await join(js, options.run)
        if not header["live"] or frames.ndim != 3:
            sys.exit(f"{options.run} must be a live run, and the array must have three axes")
        period = json.loads(header["config"])["period"]
        start = await first_time(Edge(js, options.run, "confirmed"), period)
        reports = await client.subscribe(f"tbd.{options.run}.json")
        await asyncio.gather(
            publish(Edge(js, options.run, "sensor"), frames, start, period, options.rate), show(reports)
        )


if __name__ == "__main__":
    asyncio.run(main())
