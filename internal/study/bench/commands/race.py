"""Time whole commands, from start to exit: beside trackpy, beside each other, and on ten times the input."""

import argparse
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import trackpy
from PIL import Image

ROUNDS = 3


class Cost(NamedTuple):
    seconds: float
    # The peak of the resident memory, in KiB.
    memory: float = 0
    processor: float = 0


Task = Callable[[], Cost]


def simulate(pipeline: str, preset: str, scenario: str, folder: Path) -> None:
    flags = ["--config", preset, "--set", f"scenario={scenario}", "--out", str(folder)]
    subprocess.run([pipeline, "simulate", *flags], check=True, capture_output=True)


def make_stack(pipeline: str, pictures: Path | None, folder: Path) -> Path:
    """Save the green channel of the pictures, or else a simulated scene of their kind."""
    stack = folder / "frames.npy"
    if pictures is not None:
        paths = sorted(pictures.glob("*.png"), key=lambda path: (len(path.name), path.name))
        if not paths:
            raise SystemExit(f"{pictures} has no PNG files")
        np.save(stack, np.stack([np.asarray(Image.open(path).convert("RGB"))[:, :, 1] for path in paths]))
        return stack
    crowd = "{count: 600, speed: 0.3}"
    scene = f"{{frames: 100, rows: 424, columns: 640, snr: 20, psf.width: 1.8, crowd: {crowd}}}"
    simulate(pipeline, "default", scene, folder)
    np.save(stack, (200 - 3 * np.load(stack)).clip(0, 255).astype(np.uint8))
    return stack


def locate_and_link(frames: np.ndarray) -> Cost:
    """Use the settings of trackpy's own walkthrough for these frames, on all cores."""
    start = time.perf_counter()
    features = trackpy.batch(frames, 11, invert=True, minmass=20, processes="auto", engine="numba")
    trackpy.link(features, 5, memory=3, link_strategy="numba")
    return Cost(time.perf_counter() - start)


def run(pipeline: str, verb: str, stack: Path, *flags: str) -> Task:
    command = [pipeline, verb, str(stack), *flags, "--no-report", "--out", str(stack.parent / "out")]

    def task() -> Cost:
        # A child's peak starts from its parent's, so a small program stands between.
        start = time.perf_counter()
        done = subprocess.run(
            ["time", "-f", "%M %U %S", *command], check=True, capture_output=True, text=True
        )
        memory, user, system = map(float, done.stderr.split()[-3:])
        return Cost(time.perf_counter() - start, memory, user + system)

    return task


def race(*tasks: Task) -> list[Cost]:
    """Do the tasks in turn, once to warm up and then round after round, and return the medians."""
    rounds = [[task() for task in tasks] for _ in range(1 + ROUNDS)][1:]
    return [Cost(*map(statistics.median, zip(*costs, strict=True))) for costs in zip(*rounds, strict=True)]


def show(work: str, figure: float, baseline: float, unit: str) -> None:
    print(f"  {work:42} {figure:13.3g} {unit:2} {baseline:13.3g} {unit:2} {figure / baseline:8.2f}")


def against_trackpy(pipeline: str, pictures: Path | None, folder: Path) -> None:
    stack = make_stack(pipeline, pictures, folder)
    frames = np.load(stack)
    trackpy.quiet()
    # Compile in this process, so that trackpy's workers inherit the result.
    trackpy.locate(frames[0], 11, invert=True, engine="numba")
    live, whole, theirs = race(
        run(pipeline, "run", stack, "--config=microscopy", "--dark"),
        run(pipeline, "track", stack),
        lambda: locate_and_link(frames),
    )
    show(f"run on spheres; trackpy {trackpy.__version__}", live.seconds, theirs.seconds, "s")
    show("track on them; trackpy", whole.seconds, theirs.seconds, "s")


def make_crowd(pipeline: str, frames: int, side: int, count: int, folder: Path) -> Path:
    crowd = f"{{count: {count}, first: 0, life: 1e9}}"
    scene = f"{{frames: {frames}, rows: {side}, columns: {side}, snr: 12, crowd: {crowd}}}"
    simulate(pipeline, "faint", scene, folder)
    return folder / "frames.npy"


def on_large_frames(pipeline: str, folder: Path) -> None:
    stack, psf = make_crowd(pipeline, 48, 2048, 200, folder), "--psf=1.2"
    plain, moving = race(run(pipeline, "run", stack, psf), run(pipeline, "run", stack, psf, "--moving"))
    show("2048 × 2048 with --moving; without", moving.seconds, plain.seconds, "s")
    show("their peak memory", moving.memory / 1024, plain.memory / 1024, "MB")


def on_ten_times(pipeline: str, folder: Path) -> None:
    sizes = {"small": (200, 128, 4), "frames": (2000, 128, 4), "cells": (200, 405, 40)}
    stacks = [make_crowd(pipeline, *size, folder / name) for name, size in sizes.items()]
    for verb in "track", "search":
        small, long, wide = race(*(run(pipeline, verb, stack, "--psf=1.2") for stack in stacks))
        show(f"processor time of {verb}, 10 × the frames", long.processor, small.processor, "s")
        show(f"processor time of {verb}, 10 × the cells", wide.processor, small.processor, "s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pipeline", help="the program to time")
    parser.add_argument("pictures", nargs="?", type=Path, help="a folder of PNG files (default: simulate)")
    arguments = parser.parse_args()
    print(f"\n{'Commands, from start to exit':44} {'first':>16} {'second':>16} {'ratio':>8}")
    with tempfile.TemporaryDirectory() as name:
        against_trackpy(arguments.pipeline, arguments.pictures, Path(name))
        on_large_frames(arguments.pipeline, Path(name))
        on_ten_times(arguments.pipeline, Path(name))


if __name__ == "__main__":
    main()
