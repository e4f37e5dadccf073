"""Write one known stack in many ways, with the libraries that users save with.

Run it in this folder. It needs numpy, scipy, tifffile, imagecodecs, pillow and
astropy. The Go tests work out the same values from the formula in `stack`.
"""

from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse
import tifffile
from astropy.io import fits
from numpy.typing import NDArray
from PIL import Image

FRAMES, ROWS, COLUMNS = 5, 18, 21


def stack(dtype: str) -> NDArray[Any]:
    """Return the stack, which signed types hold less 100, and wide ones times 257."""
    frame, row, column = np.indices((FRAMES, ROWS, COLUMNS))
    values = (37 * frame + 11 * row + 3 * (column // 3) ** 2) % 200
    kind = np.dtype(dtype)
    if kind.kind == "b":
        return np.asarray(values % 2 == 1)
    if kind.kind == "c":
        return np.asarray(values * (0.6 - 0.8j)).astype(kind)
    if kind.kind != "u":
        return np.asarray(values - 100).astype(kind)
    return np.asarray(values * (257 if kind.itemsize > 1 else 1)).astype(kind)


def colours() -> NDArray[Any]:
    """Return a stack whose green is the uint8 one."""
    green = stack("u1")
    return np.stack([green // 2, green, 255 - green], axis=-1)


def write_numpy(out: Path) -> None:
    for dtype in [
        "b1",
        "i1",
        ">i2",
        "i4",
        ">i8",
        ">u2",
        "u4",
        "u8",
        "f2",
        ">f4",
        "f8",
        "f16",
        ">c8",
        "c16",
    ]:
        np.save(out / f"{dtype.replace('>', 'be-')}.npy", stack(dtype))
    with (out / "version3.npy").open("wb") as file:
        np.lib.format.write_array(file, stack("u1"), version=(3, 0))
    np.save(out / "fortran-last.npy", np.asfortranarray(stack("u1").transpose(1, 2, 0)))
    np.save(out / "colour.npy", colours())
    np.save(out / "channels-first.npy", colours().transpose(0, 3, 1, 2))
    np.save(out / "spare-axis.npy", stack("u1")[:, None])
    np.save(out / "picture.npy", stack("b1")[0])
    np.save(out / "records.npy", np.zeros((2, 2, 2), [("re", "f4")]))
    np.savez(out / "stored.npz", times=np.arange(5), mask=stack("b1")[0], z=stack("u1"))
    np.savez_compressed(out / "two.npz", a=np.asfortranarray(stack("u1")), b=stack("i1"))


def write_matlab(out: Path) -> None:
    def last(dtype: str) -> NDArray[Any]:
        return stack(dtype).transpose(1, 2, 0)

    others = {
        "note": "x",
        "cell": np.array([1, "a"], object),
        "sparse": scipy.sparse.eye(3).tocsc(),
    }
    scipy.io.savemat(
        out / "others.mat",
        others | {"background": stack("u1")[0], "frames": last("i2")},
    )
    scipy.io.savemat(out / "complex.mat", {"z": last("c16")}, do_compression=True)
    scipy.io.savemat(
        out / "struct.mat",
        {"s": {"dt": 1, "scan": {"z": last("u2")}}},
        do_compression=True,
    )
    scipy.io.savemat(
        out / "colour.mat",
        {"video": colours().transpose(1, 2, 3, 0)},
        do_compression=True,
    )
    scipy.io.savemat(out / "logical.mat", {"mask": stack("b1")[0]})
    scipy.io.savemat(out / "version4.mat", {"z": stack("u1")[0]}, format="4")


def write_tiff(out: Path) -> None:
    def save(name: str, data: NDArray[Any], **options: Any) -> None:
        tifffile.imwrite(out / f"{name}.tif", data, **options)

    save(
        "be-lzw-predictor",
        stack("u2"),
        byteorder=">",
        compression="lzw",
        predictor=True,
        rowsperstrip=5,
    )
    save(
        "tiles-deflate-predictor",
        stack("i4"),
        compression="zlib",
        predictor=True,
        tile=(16, 16),
    )
    save(
        "be-float-predictor",
        stack("f8"),
        byteorder=">",
        compression="zlib",
        predictor=True,
        bigtiff=True,
    )
    save(
        "float-predictor",
        stack("f4"),
        compression="zstd",
        predictor=True,
        tile=(16, 16),
    )
    save("packbits", stack("u1"), compression="packbits", rowsperstrip=7)
    save("tiles", stack("u1"), tile=(16, 16))
    save("12-bit", stack("u1").astype("u2"), bitspersample=12)
    save("1-bit", stack("b1"))
    save("one-directory", stack("u1"), truncate=True)
    save("bands", stack("u1"), photometric="minisblack", planarconfig="separate")
    save("colour", colours(), compression="lzw", predictor=True)
    save(
        "planes",
        colours().transpose(0, 3, 1, 2),
        photometric="rgb",
        planarconfig="separate",
        compression="zlib",
    )
    save("three-planes", stack("u1")[:3], photometric="rgb", planarconfig="separate")
    channels = colours().transpose(0, 3, 1, 2)[:, :2]
    save("hyperstack", channels, imagej=True, metadata={"axes": "TCYX"})
    save("ome", channels.swapaxes(0, 1), ome=True, metadata={"axes": "CTYX", "UUID": "0"})
    with tifffile.TiffWriter(out / "two-series.tif", ome=True) as series:
        series.write(stack("u1")[:2], metadata={"axes": "TYX", "UUID": "0"})
        series.write(stack("u1")[:2], metadata={"axes": "TYX"})
    save("volumes", channels, imagej=True, metadata={"axes": "TZYX"})
    for name, subfile in [("thumbnail", 1), ("stray-page", 0)]:
        with tifffile.TiffWriter(out / f"{name}.tif") as writer:
            writer.write(stack("u1"))
            writer.write(stack("u1")[0, ::2, ::2], subfiletype=subfile)
    first, *rest = (Image.fromarray(frame) for frame in stack("u2"))
    first.save(out / "pillow.tif", save_all=True, append_images=rest, compression="tiff_lzw")


def write_fits(out: Path) -> None:
    def save(name: str, *units: Any) -> None:
        fits.HDUList(list(units)).writeto(out / name, overwrite=True)

    save("u8.fits", fits.PrimaryHDU(stack("u8")))
    scaled = fits.PrimaryHDU(stack("i2"))
    scaled.header.update(BSCALE=0.5, BZERO=7, BLANK=-100)
    save("scaled.fits", scaled)
    table = fits.BinTableHDU.from_columns([fits.Column("v", "PJ()", array=[np.arange(900), np.arange(3)])])
    science, error = (
        fits.ImageHDU(stack("f4")[None], name="SCI"),
        fits.ImageHDU(stack("u1"), name="ERR"),
    )
    save("extensions.fits.gz", fits.PrimaryHDU(), table, science, error)


def write_pictures(out: Path) -> None:
    grey = Image.fromarray(stack("u1")[0])
    grey.save(out / "transparent.png", transparency=0)
    grey.convert("P").save(out / "palette.png", transparency=11)
    grey.convert("LA").save(out / "alpha.png")
    Image.fromarray(colours()[0]).save(out / "colour.png")
    grey.save(out / "grey.jpg", quality=100)
    Image.fromarray(colours()[0]).save(out / "colour.jpg", quality=100, subsampling=0, progressive=True)


if __name__ == "__main__":
    folder = Path("forms")
    folder.mkdir(exist_ok=True)
    for write in (write_numpy, write_matlab, write_tiff, write_fits, write_pictures):
        write(folder)
