"""Tries the installed package, as its users call it."""

import tempfile
import unittest
from pathlib import Path

import matplotlib.figure
import numpy as np
import pandas as pd
import trackpy

import faintrack


def scene(peak, frames=32):
    """A spot goes from (10, 20) at (1, 0.5) cells a frame."""
    n, y, x = np.ogrid[:frames, :48, :64]
    spot = np.exp(-((x - 10 - n) ** 2 + (y - 20 - n / 2) ** 2) / (2 * 1.2**2))
    return peak * spot + np.random.default_rng(1).normal(size=spot.shape)


class Package(unittest.TestCase):
    def test_trackpy_takes_the_table(self):
        tracks = faintrack.track(scene(8), psf=1.2, smooth=True)
        self.assertEqual(list(tracks.frame), list(range(32)))
        np.testing.assert_allclose(trackpy.compute_drift(tracks).iloc[-1][["x", "y"]], [31, 15.5], atol=0.5)
        axes = trackpy.plot_traj(tracks, ax=matplotlib.figure.Figure().subplots())
        self.assertEqual(len(axes.lines), 1)
        self.assertEqual(tracks.attrs["summary"]["tracks"], 1)

    def test_auto_needs_no_settings(self):
        tracks = faintrack.track(scene(-8), auto=True)
        self.assertEqual(list(tracks.frame), list(range(32)))
        self.assertLess((tracks.x - 10 - tracks.frame).abs().max(), 0.3)
        self.assertLess(tracks.expected_false[0], 0.01)
        rows = faintrack.measurements(tracks[tracks.frame >= 8])
        self.assertEqual(list(rows.frame), list(range(8, 32)))
        self.assertAlmostEqual(rows.flux.mean() / (-8 * 2 * np.pi * 1.2**2), 1, delta=0.08)
        with self.assertRaisesRegex(TypeError, "still needs auto=True"):
            faintrack.track(scene(8), still=True)

    def test_search_finds_what_no_frame_shows(self):
        tracks = faintrack.search(scene(1), psf=1.2, false=0.05)
        self.assertEqual(tracks.particle.nunique(), 1)
        self.assertLess((tracks.x - 10 - tracks.frame).abs().max(), 1.5)
        self.assertGreater(tracks.snr[0], 8)

    def test_arrays_paths_and_settings(self):
        mask = np.zeros((48, 64), bool)
        mask[:, 30:] = True
        with tempfile.TemporaryDirectory() as folder:
            np.save(path := Path(folder) / "-a b.npy", scene(8))
            settings = {"grid.cell": np.array([2, 2])}
            tracks = faintrack.track(
                path, psf=1.2, mask=mask, times=np.arange(32) / 4, settings=settings, out=folder
            )
            self.assertTrue((Path(folder) / "report.html").exists())
        seen = tracks[tracks.frame == 15].iloc[0]
        np.testing.assert_allclose([seen.time, seen.x, seen.vx], [3.75, 50, 8], rtol=0.15)

    def test_times_may_be_timedeltas(self):
        steps = pd.to_timedelta(250 * np.arange(32), "ms")
        for times in steps, steps.to_pytimedelta(), steps.to_numpy().astype("m8[ms]"):
            tracks = faintrack.track(scene(8), psf=1.2, times=times)
            np.testing.assert_allclose(tracks.seconds, tracks.frame / 4)

    def test_nothing_found_is_an_empty_table(self):
        with self.assertWarnsRegex(faintrack.Hint, "^no target is bright enough"):
            tracks = faintrack.track(scene(0))
        self.assertEqual((len(tracks), tracks.particle.dtype, tracks.x.dtype), (0, np.int64, np.float64))

    def test_errors_are_the_programs_own(self):
        with self.assertRaisesRegex(faintrack.Error, "^absent.tif"):
            faintrack.track("absent.tif")
        with self.assertRaisesRegex(faintrack.Error, "psf"):
            faintrack.track(scene(0), psf=-1)
