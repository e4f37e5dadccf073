"""Holds the sky positions, the times and the reports of a program to Astropy and to the ADES validator."""

import subprocess
import sys
import sysconfig
import tempfile
import unittest
import warnings
from pathlib import Path

import numpy as np
import pandas
from astropy.coordinates import SkyCoord
from astropy.io import fits
from astropy.time import Time, TimeDelta
from astropy.utils import iers
from astropy.wcs import WCS

PROGRAM = sys.argv.pop(1)
FRAMES, SIDE, SIGMA, EXPOSURE = 12, 96, 1.4, 30.0
START = Time("2016-12-30T03:00:00.250")
iers.conf.auto_download, iers.conf.auto_max_age = False, None
warnings.simplefilter("ignore")

TAN = {"CTYPE1": "RA---TAN", "CTYPE2": "DEC--TAN", "CRVAL1": 359.99, "CRVAL2": -41.3}
TAN |= {"CRPIX1": 30.5, "CRPIX2": 61}
CD = {"CD1_1": -3e-4, "CD1_2": 1e-4, "CD2_1": 1.1e-4, "CD2_2": 3e-4}
STEPS = {"CDELT1": -3e-4, "CDELT2": 3.1e-4}
SIP = {"CTYPE1": "RA---TAN-SIP", "CTYPE2": "DEC--TAN-SIP", "A_ORDER": 3, "B_ORDER": 2}
SIP |= {"A_2_0": 4e-4, "A_1_2": 3e-6, "B_1_1": -5e-4}
TPV = {"CTYPE1": "RA---TPV", "CTYPE2": "DEC--TPV", "PV1_0": 1e-4, "PV1_1": 1.01, "PV1_3": 0.01, "PV1_5": 2.0}
TPV |= {"PV2_1": 0.99, "PV2_2": 0.02, "PV2_8": 90.0, "PV2_11": 50.0}
SOLUTIONS = {
    "cd": TAN | CD,
    "crota": TAN | STEPS | {"CROTA2": 25.0},
    "pc": TAN | STEPS | {"PC1_1": 0.8, "PC1_2": 0.6, "PC2_1": -0.6, "PC2_2": 0.8},
    "sip": TAN | CD | SIP,
    "tpv": TAN | CD | TPV,
    "swapped": TAN | CD | {"CTYPE1": "DEC--TAN", "CTYPE2": "RA---TAN", "CRVAL1": 20.0, "CRVAL2": 100.0},
    "pole": TAN | CD | {"LONPOLE": 150.0},
    "fk5": TAN | CD | {"RADESYS": "FK5", "EQUINOX": 2024.5},
    "fk4": TAN | CD | {"RADESYS": "FK4", "EQUINOX": 1950.0},
}


def call(*words):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, cwd=call.folder)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def path(frame):
    return 20 + 45 * frame / FRAMES, 30 + 20 * frame / FRAMES


class Astrometry(unittest.TestCase):
    def setUp(self):
        self.folder = call.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def track(self, cards, clock=None, peak=300.0, frames=FRAMES, flags=()):
        (self.folder / "in").mkdir(exist_ok=True)
        rng, (y, x) = np.random.default_rng(1), np.mgrid[:SIDE, :SIDE]
        for k in range(frames):
            start, (u, v) = START + TimeDelta(40 * k, format="sec"), path(k * FRAMES / frames)
            times = clock(start) if clock else {"DATE-OBS": start.isot}
            pixels = rng.normal(500, 5, x.shape) + peak * np.exp(
                -((x - u) ** 2 + (y - v) ** 2) / 2 / SIGMA**2
            )
            header = fits.Header((cards | times | {"EXPTIME": EXPOSURE}).items())
            fits.writeto(self.folder / f"in/{k:02}.fits", pixels.astype("f4"), header, overwrite=True)
        call(PROGRAM, "track", "in", "--out", "out", "--no-report", "--false", 0.01, *flags)
        return pandas.read_csv(self.folder / "out/measurements.csv")

    def test_places(self):
        for name, cards in SOLUTIONS.items():
            with self.subTest(name):
                rows = self.track(cards)
                want = WCS(fits.Header(cards.items())).pixel_to_world(rows.x.values, rows.y.values).icrs
                self.assertEqual(len(rows), FRAMES)
                off = SkyCoord(rows.ra, rows.dec, unit="deg").separation(want).arcsec.max()
                self.assertLess(off, 0.01)

    def test_times(self):
        half = TimeDelta(EXPOSURE / 2, format="sec")
        for name, clock in {
            "tt": lambda t: {"TIMESYS": "TT", "DATE-OBS": t.tt.isot},
            "tdb": lambda t: {"TIMESYS": "TDB", "MJD-OBS": t.tdb.mjd},
            "tcb": lambda t: {"TIMESYS": "TCB", "JD": t.tcb.jd},
            "gps": lambda t: {"TIMESYS": "GPS", "DATE-BEG": (t.tai - TimeDelta(19, format="sec")).isot},
            "middle": lambda t: {"MJD-AVG": (t + half).mjd},
            "end": lambda t: {"DATE-END": (t + 2 * half).isot},
        }.items():
            with self.subTest(name):
                rows = self.track(TAN | CD, clock)
                starts = START + TimeDelta(40 * rows.frame, format="sec")
                middles = Time([text.removesuffix("Z") for text in rows.utc])
                self.assertLess(np.abs((middles - starts - half).sec).max(), 0.002)
                self.assertLess(np.abs(rows.seconds - starts.unix).max(), 0.002)

    def test_the_course(self):
        self.track(TAN | CD)
        target = pandas.read_csv(self.folder / "out/targets.csv").iloc[0]
        a, middle, b = (WCS(fits.Header((TAN | CD).items())).pixel_to_world(*path(k)) for k in (0, 5.5, 11))
        self.assertLess(SkyCoord(target.ra, target.dec, unit="deg").separation(middle).arcsec, 0.05)
        self.assertAlmostEqual(target.rate_arcsec_min, a.separation(b).arcsec / 440 * 60, delta=0.02)
        self.assertAlmostEqual(target.position_angle, middle.position_angle(b).deg, delta=0.1)

    def ades(self, name, *words):
        script = Path(sysconfig.get_path("scripts"), name)
        return call(sys.executable, script, *words)

    def test_the_reports(self):
        rows = self.track(TAN | CD | {"MAGZERO": 25.0, "OBSERVER": "A. Name | x", "APTDIA": 354.6})
        np.testing.assert_allclose(rows.mag, 25 - 2.5 * np.log10(300 * 2 * np.pi * SIGMA**2), atol=0.05)
        convert = PROGRAM, "convert", "out", "--station", "568"
        self.assertIn("--submitter", call(*convert, "--to", "ades", "--out", "bare.psv"))
        flags = "--submitter", "B. Name", "--measurer", "B. Name", "--telescope", "reflector"
        flags += "--catalogue", "Gaia3", "--band", "G"
        self.assertNotIn("WARN", call(*convert, *flags, "--to", "ades", "--out", "a.psv"))
        self.ades("psvtoxml.py", "a.psv", "a.xml")
        self.assertIn("submit is OK", self.ades("valsubmit.py", "a.xml"))

        call(*convert, *flags, "--to", "mpc80", "--out", "a.txt")
        lines = [line for line in (self.folder / "a.txt").read_text().splitlines() if line[0] == " "]
        self.assertEqual({len(line) for line in lines}, {80})
        places = SkyCoord([line[32:44] + " " + line[44:56] for line in lines], unit=("hourangle", "deg"))
        self.assertLess(places.separation(SkyCoord(rows.ra, rows.dec, unit="deg")).arcsec.max(), 0.01)
        self.assertEqual(lines[0][5:32], "FT00001  C2016 12 30.125177")
        self.assertEqual(lines[0][65:], f"{rows.mag[0]:4.1f} G      568")

    def test_what_no_frame_shows_is_reported_in_stacks(self):
        self.assertLess(len(self.track(TAN | CD, peak=4.5, frames=60, flags=("--psf", SIGMA))), 5)
        stacks = pandas.read_csv(self.folder / "out/stacks.csv")
        x, y = path(stacks.frame / 5)
        self.assertGreaterEqual(len(stacks), 3)
        self.assertLess(np.hypot((stacks.x - x) / stacks.sigma_x, (stacks.y - y) / stacks.sigma_y).max(), 4)
        self.assertAlmostEqual(stacks.flux.mean() / (4.5 * 2 * np.pi * SIGMA**2), 1, delta=0.25)
        call(PROGRAM, "convert", "out", "--station", "568", "--to", "ades", "--out", "a.psv")
        self.assertEqual((self.folder / "a.psv").read_text().count("|K\n"), len(stacks))


unittest.main()
