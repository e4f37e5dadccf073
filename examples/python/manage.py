"""The manage stage of the IE-PHPMHT. Start it in place of 'pipeline stage manage'."""

import argparse
import asyncio
import json
import logging
import math
import socket
from typing import Any

import msgpack
import nats.errors
import numpy as np
from nats.aio.msg import Msg
from nats.js import JetStreamContext

from wire import Edge, Message, connect, join, read_components, write_components


def step(config: dict[str, Any], posterior: bytes) -> bytes:
    """Weigh each component's fitted rate as evidence that it exists; confirm and terminate."""
    belief = msgpack.unpackb(posterior)
    table = read_components(belief["components"])
    alpha, beta, gamma = (config["rate"][key] for key in ("alpha", "beta", "gamma"))

    # log Gamma(rate; alpha, beta) - log Exp(rate; gamma), held level past its peak.
    peak = (alpha - 1) / (beta - gamma) if gamma < beta else math.inf
    rate = table["rate"].clip(math.ulp(0), peak)
    constant = alpha * math.log(beta) - math.lgamma(alpha) - math.log(gamma)
    evidence = table["visible"] * (constant + (alpha - 1) * np.log(rate) - (beta - gamma) * rate)
    with np.errstate(divide="ignore", over="ignore"):
        log_odds = np.log(table["existence"]) - np.log1p(-table["existence"]) + evidence
        table["existence"] = 1 / (1 + np.exp(-log_odds))
    free = table["held"] == 0
    table["confirmed"] = ((table["existence"] > config["existence"]["confirm"]) & free).astype(float)

    # With no rate prior from here, predict derives one from the existence.
    table.pop("rate_shape", None)
    table.pop("rate_inverse_scale", None)
    for row in np.flatnonzero((table["confirmed"] == 1) & (table["id"] == 0)):
        belief["last_id"] += 1
        table["id"][row] = belief["last_id"]

    keep = table["existence"] >= config["existence"]["terminate"]
    belief["components"] = write_components({name: column[keep] for name, column in table.items()})
    return bytes(msgpack.packb(belief))


async def serve(js: JetStreamContext, run: str) -> None:
    """Carry on from wherever the output ends, to the end of the run."""
    header = await join(js, run)
    config, tracks = json.loads(header["config"]), Edge(js, run, "tracks")
    sequence, frame, ended = await tracks.position()
    if ended:
        return
    async for message in Edge(js, run, "posterior").read(frame):
        if not message.end:
            message = Message(message.frame, step(config, message.body))
        sequence = await tracks.write(message, sequence)
        if header["keep"] and message.frame % 100 == 99:
            await tracks.trim(message.frame - max(header["keep"], 64))


async def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--run", required=True)
    run = parser.parse_args().run

    async def answer(request: Msg) -> None:
        await request.respond(msgpack.packb({"run": run, "stage": "manage", "host": socket.gethostname()}))

    async with await connect() as client:
        await client.subscribe(f"tbd.{run}.status", cb=answer)
        while True:
            try:
                return await serve(client.jetstream(), run)
            except (nats.errors.Error, TimeoutError) as error:  # or a standby wrote the frame first
                logging.warning("starting again from the output: %s", error)
                await asyncio.sleep(0.2)


if __name__ == "__main__":
    asyncio.run(main())
