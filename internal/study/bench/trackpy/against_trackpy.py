"""Time 'pipeline run' and trackpy on one NPY stack of dark, diffusing spheres."""

import argparse
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import trackpy
from PIL import Image

ROUNDS = 3


def make_stack(pipeline: str, pictures: Path | None, folder: Path) -> Path:
    """Save the green channel of the pictures, or else a simulated scene of their kind."""
    stack = folder / "frames.npy"
    if pictures is not None:
        paths = sorted(pictures.glob("*.png"), key=lambda path: (len(path.name), path.name))
        np.save(stack, np.stack([np.asarray(Image.open(path).convert("RGB"))[:, :, 1] for path in paths]))
        return stack
    crowd = "{count: 600, speed: 0.3}"
    scene = f"scenario={{frames: 100, rows: 424, columns: 640, snr: 20, psf.width: 1.8, crowd: {crowd}}}"
    subprocess.run([pipeline, "simulate", "--set", scene, "--out", folder], check=True, capture_output=True)
    np.save(stack, (200 - 3 * np.load(stack)).clip(0, 255).astype(np.uint8))
    return stack


def locate_and_link(stack: Path) -> None:
    """Use the settings of trackpy's own walkthrough for these frames, on all cores."""
    features = trackpy.batch(np.load(stack), 11, invert=True, minmass=20, processes="auto", engine="numba")
    trackpy.link(features, 5, memory=3, link_strategy="numba")


def seconds(task: Callable[[], object]) -> float:
    start = time.perf_counter()
    task()
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pipeline", help="the program to time")
    parser.add_argument("pictures", nargs="?", type=Path, help="a folder of PNG files (default: simulate)")
    arguments = parser.parse_args()
    trackpy.quiet()
    with tempfile.TemporaryDirectory() as name:
        stack = make_stack(arguments.pipeline, arguments.pictures, Path(name))
        command = [
            arguments.pipeline,
            "run",
            stack,
            "--config",
            "microscopy",
            "--dark",
            "--no-report",
            "--out",
            name,
        ]

        # Compile in this process, so that trackpy's workers inherit the result.
        trackpy.locate(np.load(stack)[0], 11, invert=True, engine="numba")
        locate_and_link(stack)
        ours, theirs = [], []
        for _ in range(ROUNDS):
            ours.append(seconds(lambda: subprocess.run(command, check=True, capture_output=True)))
            theirs.append(seconds(lambda: locate_and_link(stack)))

    mine, other = statistics.median(ours), statistics.median(theirs)
    print(
        f"\npipeline run {mine:.2f} s, trackpy {trackpy.__version__} {other:.2f} s: ratio {mine / other:.3f}"
    )


if __name__ == "__main__":
    main()
