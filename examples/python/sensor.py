"""Publish an array of (frames, rows, columns) as a live sensor, and print its tracks."""

import argparse
import asyncio
import json
import sys
from typing import Any

import msgpack
import numpy as np
from numpy.typing import NDArray

from wire import Edge, Message, connect, join, read_components, sensor_body


async def publish(sensor: Edge, frames: NDArray[Any], period: float, rate: float) -> None:
    for index, pixels in enumerate(frames):
        await send(sensor, Message(index, sensor_body(index * period, pixels)))
        await asyncio.sleep(1 / rate)
    await send(sensor, Message(len(frames), b"", end=True))


async def send(sensor: Edge, message: Message) -> None:
    for headers, data in message.parts():
        await sensor.js.publish(sensor.subject, data, headers=headers)


async def show(tracks: Edge) -> None:
    print("frame,time,id,x,y")
    async for message in tracks.read(0):
        if message.end:
            return
        belief = msgpack.unpackb(message.body)
        table = read_components(belief["components"])
        confirmed = np.flatnonzero(table["confirmed"])
        for row in sorted(confirmed, key=lambda row: table["id"][row]):
            x, y = table["x"][row], table["y"][row]
            print(message.frame, belief["frame"]["time"], int(table["id"][row]), x, y, sep=",", flush=True)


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
        if not header["live"] or frames.shape[1:] != (header["rows"], header["columns"]):
            sys.exit(f"{options.run} is not a live run for frames of the shape {frames.shape[1:]}")
        period = json.loads(header["config"])["period"]
        await asyncio.gather(
            publish(Edge(js, options.run, "sensor"), frames, period, options.rate),
            show(Edge(js, options.run, "tracks")),
        )


if __name__ == "__main__":
    asyncio.run(main())
