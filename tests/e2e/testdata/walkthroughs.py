"""Writes the inputs of the walk-throughs into a folder: a night with two asteroids, and some particles."""

import sys
from pathlib import Path

import numpy as np
import tifffile
from astropy.io import fits

folder, rng = Path(sys.argv[1]), np.random.default_rng(1)
Y, X = np.mgrid[:96, :128]


def picture(places, peaks):
    spots = sum(
        p * np.exp(-((X - x) ** 2 + (Y - y) ** 2) / 4) for (x, y), p in zip(places, peaks, strict=True)
    )
    return rng.poisson(400 + spots).astype("u2")


(folder / "night").mkdir()
stars, peaks = rng.uniform(5, [123, 91], (20, 2)), np.exp(rng.uniform(5, 9, 20))
for n in range(24):
    header = fits.Header({"CTYPE1": "RA---TAN", "CTYPE2": "DEC--TAN", "CRVAL1": 150.0, "CRVAL2": 20.0})
    header.update(CRPIX1=64, CRPIX2=48, CDELT1=-3e-4, CDELT2=3e-4, EXPTIME=50)
    header["DATE-OBS"] = f"2024-03-01T22:{n:02}:00"
    movers = [(20 + 1.2 * n, 30 + 0.3 * n), (100 - 0.9 * n, 75 - 0.4 * n)]
    fits.writeto(folder / f"night/{n}.fits", picture([*stars, *movers], [*peaks, 300, 60]), header)

paths = rng.uniform(15, [113, 81], (20, 2)) + rng.normal(0, 0.7, (40, 20, 2)).cumsum(0)
about = {"axes": "TYX", "PhysicalSizeX": 0.1, "PhysicalSizeY": 0.1, "TimeIncrement": 0.05}
tifffile.imwrite(folder / "cells.ome.tif", [picture(places, [300] * 20) for places in paths], metadata=about)
