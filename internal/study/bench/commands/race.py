"""Time 'pipeline run', from start to exit, beside trackpy and beside its own first release."""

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

ROUNDS = 7


class Cost(NamedTuple):
    seconds: float
    # The peak of the resident memory, in KiB.
    memory: float = 0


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


def locate_and_link(stack: Path) -> Cost:
    """Use the settings of trackpy's own walkthrough for these frames, on all cores."""
    start = time.perf_counter()
    features = trackpy.batch(np.load(stack), 11, invert=True, minmass=20, processes="auto", engine="numba")
    trackpy.link(features, 5, memory=3, link_strategy="numba")
    return Cost(time.perf_counter() - start)


def run(pipeline: str, stack: Path, *flags: str) -> Task:
    command = [pipeline, "run", str(stack), *flags, "--no-report", "--out", str(stack.parent / "out")]

    def task() -> Cost:
        # A child's peak starts from its parent's, so a small program stands between.
        start = time.perf_counter()
        done = subprocess.run(["time", "-f", "%M", *command], check=True, capture_output=True, text=True)
        return Cost(time.perf_counter() - start, float(done.stderr.split()[-1]))

    return task


def race(*tasks: Task) -> list[Cost]:
    """Do the tasks in turn, once to warm up and then round after round, and return the medians."""
    rounds = [[task() for task in tasks] for _ in range(1 + ROUNDS)][1:]
    return [Cost(*map(statistics.median, zip(*costs, strict=True))) for costs in zip(*rounds, strict=True)]


def show(work: str, figure: float, baseline: float, unit: str) -> None:
    print(f"  {work:42} {figure:13.3g} {unit:2} {baseline:13.3g} {unit:2} {figure / baseline:8.2f}")


def against_trackpy(pipeline: str, pictures: Path | None, folder: Path) -> None:
    stack = make_stack(pipeline, pictures, folder)
    trackpy.quiet()
    # Compile in this process, so that trackpy's workers inherit the result.
    trackpy.locate(np.load(stack)[0], 11, invert=True, engine="numba")
    ours, theirs = race(run(pipeline, stack, "--config=microscopy", "--dark"), lambda: locate_and_link(stack))
    show(f"spheres in water; trackpy {trackpy.__version__}", ours.seconds, theirs.seconds, "s")


def on_large_frames(pipeline: str, first: str, folder: Path) -> None:
    crowd = "{count: 200, first: 0, life: 1e9}"
    simulate(pipeline, "faint", f"{{frames: 48, rows: 2048, columns: 2048, snr: 12, crowd: {crowd}}}", folder)
    stack, psf = folder / "frames.npy", "--psf=1.2"
    now, then, moving = race(
        run(pipeline, stack, psf), run(first, stack, psf), run(pipeline, stack, psf, "--moving")
    )
    show("2048 × 2048; the first release", now.seconds, then.seconds, "s")
    show("their peak memory", now.memory / 1024, then.memory / 1024, "MB")
    show("2048 × 2048 with --moving; without", moving.seconds, now.seconds, "s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pipeline", help="the program to time")
    parser.add_argument("first", help="that of the first release")
    parser.add_argument("pictures", nargs="?", type=Path, help="a folder of PNG files (default: simulate)")
    arguments = parser.parse_args()
    print(f"\n{'Commands, from start to exit':44} {'first':>16} {'second':>16} {'ratio':>8}")
    with tempfile.TemporaryDirectory() as name:
        against_trackpy(arguments.pipeline, arguments.pictures, Path(name))
        on_large_frames(arguments.pipeline, arguments.first, Path(name))


if __name__ == "__main__":
    main()
