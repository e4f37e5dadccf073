"""Holds the measurements of particles to their truth, and their exports to other readers."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas
import pytrackmate
import tifffile

PIXEL, INTERVAL, STEP, SIGMA, FRAMES = 0.2, 0.05, 0.5, 1.5, 80
AREA = 2 * np.pi * SIGMA**2

rng, (y, x) = np.random.default_rng(2), np.mgrid[:128, :128]
paths = 24 + 40 * np.indices((3, 3)).reshape(2, -1).T + rng.normal(0, STEP, (FRAMES, 9, 2)).cumsum(axis=0)
light = np.exp(-((x - paths[..., 0, None, None]) ** 2 + (y - paths[..., 1, None, None]) ** 2) / 2 / SIGMA**2)
light[30:33, 0] = 0
movie = rng.poisson(np.stack([50 + 30 * light.sum(axis=1), 20 + 100 * light.sum(axis=1)], axis=1)).astype(
    "u2"
)

with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    about = {"axes": "TCYX", "PhysicalSizeX": PIXEL, "PhysicalSizeY": PIXEL, "TimeIncrement": INTERVAL}
    tifffile.imwrite(folder / "a.ome.tif", movie, metadata=about | {"Channel": {"Name": ["mCherry", "GFP"]}})

    def call(*words):
        return subprocess.run([sys.argv[1], *words], cwd=folder, capture_output=True, text=True)

    assert '["mCherry" "GFP"]' in call("track", "a.ome.tif", "--channel", "DAPI").stderr
    done = call("track", "a.ome.tif", "--channel", "gfp", "--measure-channel", "mCherry", "--out", ".")
    assert done.returncode == 0, done.stderr
    tracks, rows, targets = (
        pandas.read_csv(folder / f"{n}.csv") for n in ("tracks", "measurements", "targets")
    )

    assert len(targets) == 9 and len(rows) == 9 * FRAMES - 3
    assert tracks[tracks.seen == 0].frame.tolist() == [30, 31, 32]
    np.testing.assert_allclose([targets.flux.mean(), rows.channel_flux.mean()], [100 * AREA, 30 * AREA], 0.03)
    want = (np.diff(paths, axis=0) ** 2).mean() / 2
    np.testing.assert_allclose(targets.diffusion.mean(), want, 0.06)
    np.testing.assert_allclose(targets.diffusion_um2_s.mean(), want * PIXEL**2 / INTERVAL, 0.06)
    np.testing.assert_allclose(targets.exponent.mean(), 1, 0.12)

    for form, out in ("trackpy", "t.csv"), ("napari", "n.csv"), ("trackmate", "t.xml"):
        assert call("convert", ".", "--to", form, "--out", out).returncode == 0
    linked = pandas.read_csv(folder / "t.csv")
    np.testing.assert_allclose(linked[["x", "mass", "x_um"]], rows[["x", "flux", "x_um"]])
    assert len(pandas.read_csv(folder / "n-features.csv").flux) == len(pandas.read_csv(folder / "n.csv"))
    spots = pytrackmate.trackmate_peak_import(str(folder / "t.xml"), get_tracks=True)
    np.testing.assert_allclose(sorted(spots.x), sorted(rows.x_um), 1e-6)
    assert 'spatialunits="micron" timeunits="sec"' in (folder / "t.xml").read_text()
print("all agree")
