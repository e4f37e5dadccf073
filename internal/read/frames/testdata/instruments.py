"""Write the stack of generate.py as instruments do, with their users' libraries.

Run it in this folder. It needs h5py, hdf5plugin, hdf5storage, netCDF4, xarray, zarr and ffmpeg too.
Each file is read back by its library, and what that gives is saved in instruments/wanted.npz.
"""

import shutil
import struct
import subprocess
from pathlib import Path
from typing import Any

import h5py
import hdf5plugin
import hdf5storage
import netCDF4
import numcodecs
import numpy as np
import scipy.io
import tifffile
import zarr
from astropy.io import fits
from astropy.wcs import WCS
from numpy.typing import NDArray
from PIL import Image, ImageSequence

import conventions
from generate import COLUMNS, FRAMES, ROWS, colours, stack

OUT = Path("instruments")
SECONDS = np.array([0, 2.5, 5, 12.5, 15])
wanted: dict[str, NDArray[Any]] = {}


def want(name: str, frames: Any) -> None:
    """Keep a library's reading, with colour as luminance and masked cells as NaN."""
    frames = np.ma.asarray(frames)
    frames = np.ma.filled((abs(frames) if frames.dtype.kind == "c" else frames).astype("f8"), np.nan)
    if frames.shape[-1] == 3:
        frames = frames @ [0.299, 0.587, 0.114]
    wanted[name] = frames.astype("f4").reshape(-1, ROWS, COLUMNS)


def write_hdf5() -> None:
    def write(name: str, values: NDArray[Any], libver: str = "earliest", **options: Any) -> None:
        with h5py.File(OUT / name, "w", libver=libver) as file:
            file.create_dataset("entry/data", data=values, **options)
            want(name, file["entry/data"][:])

    wide, box = stack("u2"), (2, 8, 16)
    write("plain.h5", stack(">f4"))
    write("complex.h5", stack("c8"))
    write("bool.h5", stack("b1"))
    write("gzip.h5", wide, chunks=(1, 4, 4), compression="gzip", shuffle=True, fletcher32=True)
    write("lzf.h5", stack("i4"), chunks=box, compression="lzf")
    write("single.h5", wide, "latest", chunks=wide.shape, compression="gzip")
    write("fixed.h5", wide, "latest", chunks=(1, 1, 1), maxshape=(6, 18, 22))
    write("extensible.h5", wide, "latest", chunks=(1, 2, 2), maxshape=(5, None, 21), compression="gzip")
    write("tree.h5", wide, "latest", chunks=(1, 2, 2), maxshape=(None, None, 21), compression="lzf")
    write("zstd.h5", wide, chunks=box, **hdf5plugin.Zstd())
    write("lz4.h5", wide, chunks=box, **hdf5plugin.LZ4(nbytes=200))
    write("bzip2.h5", wide, chunks=box, **hdf5plugin.BZip2())
    for packer in ["lz4", "zstd"]:
        write(f"bitshuffle-{packer}.h5", wide, chunks=(3, 7, 21), **hdf5plugin.Bitshuffle(128, packer))
    for packer, shuffle in [("blosclz", 1), ("lz4", 2), ("zlib", 0), ("zstd", 2), ("snappy", 1)]:
        blosc = hdf5plugin.Blosc(packer, 9, shuffle)
        write(f"blosc-{packer}.h5", stack("i4"), chunks=(4, 18, 21), **blosc)
    with h5py.File(OUT / "refused-scale-offset.h5", "w") as file:
        file.create_dataset("data", data=wide, scaleoffset=0)
        file["background"] = wide[0]

    with h5py.File(OUT / "crowded.h5", "w", libver="latest", userblock_size=1024) as file:
        for n in range(60):
            file[f"setting {n}"] = n
        file["type"] = np.dtype("f4")
        data = file.create_dataset("data", wide.shape, file["type"], chunks=box, fillvalue=7)
        data[:2] = wide[:2]
        data.attrs.update({f"note {n}": "x" * 40 for n in range(30)}, element_size_um=[1, 0.16, 0.16])
        file["mask"], file["time"] = stack("b1"), 1000 * SECONDS
        file["time"].attrs["units"] = "ms"
        want("crowded.h5", data[:])
    with h5py.File(OUT / "each-frame.h5", "w") as file:
        for n, frame in enumerate(wide):
            file[f"shot {8 + n}/image"] = frame
        want("each-frame.h5", [file[f"shot {8 + n}/image"][:] for n in range(FRAMES)])


def write_mat() -> None:
    last, cells = np.moveaxis(stack("f8"), 0, -1), np.empty(FRAMES, object)
    cells[:] = list(stack("u1"))
    hdf5storage.savemat(str(OUT / "v73.mat"), {"s": {"z": last, "note": "text"}}, store_python_metadata=False)
    want("v73.mat", np.moveaxis(hdf5storage.loadmat(str(OUT / "v73.mat"))["s"]["z"].squeeze(), -1, 0))
    hdf5storage.savemat(str(OUT / "v73-cells.mat"), {"c": cells}, store_python_metadata=False)
    want("v73-cells.mat", list(hdf5storage.loadmat(str(OUT / "v73-cells.mat"))["c"].flat))
    cells[2] = cells[2].astype("f8")
    scipy.io.savemat(OUT / "cells.mat", {"c": cells}, do_compression=True)
    want("cells.mat", list(scipy.io.loadmat(OUT / "cells.mat")["c"].flat))
    movie = np.array([(frame, 1) for frame in colours()], [("cdata", object), ("number", object)])
    scipy.io.savemat(OUT / "movie.mat", {"m": movie})
    want("movie.mat", list(scipy.io.loadmat(OUT / "movie.mat")["m"]["cdata"].flat))
    scipy.io.savemat(OUT / "refused-time-first.mat", {"z": stack("u1")})


def write_netcdf() -> None:
    forms: list[Any] = ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA", "NETCDF4"]
    for form in forms:
        name = form.lower() + ".nc"
        with netCDF4.Dataset(OUT / name, "w", format=form) as file:
            for axis, length in ("when", None), ("y", ROWS), ("x", COLUMNS):
                file.createDimension(axis, length)
                coordinate = file.createVariable(axis, "f8", axis)
                coordinate.units = "km" if length else "minutes since 2024-3-1 22:00:00"
                coordinate[:] = 0.25 * np.arange(length) if length else SECONDS / 60
            file.createVariable("latitude", "f4", ("y", "x"))[:] = 50
            echo = file.createVariable("echo", "i2", ("when", "x", "y"), zlib=True, fill_value=-999)
            echo.scale_factor, echo.add_offset = 0.5, 7.0
            echo[:] = np.ma.masked_less(stack("f4"), -90).swapaxes(1, 2)
            want(name, echo[:].swapaxes(1, 2))


def write_zarr() -> None:
    def write(name: str, values: NDArray[Any], path: str | None = None, **options: Any) -> None:
        array = zarr.create_array(OUT / name, name=path, shape=values.shape, dtype=values.dtype, **options)
        array[:-1] = values[:-1]
        want(name, array[:])

    blosc = numcodecs.Blosc("lz4", shuffle=numcodecs.Blosc.BITSHUFFLE)
    write("v2.zarr", stack(">f4"), zarr_format=2, chunks=(2, 18, 16), order="F", compressors=blosc)
    write("v3.zarr", stack("f4"), chunks=(4, 18, 21), fill_value=np.nan)
    write("shards.zarr", stack("i2"), chunks=(1, 9, 11), shards=(3, 18, 22), fill_value=-3)
    write("ome.zarr", stack("u2")[:, None, None], "0", chunks=(4, 1, 1, 18, 21))
    axes = [{"name": "t", "type": "time", "unit": "millisecond"}, {"name": "c", "type": "channel"}]
    axes += [{"name": name, "type": "space", "unit": "nanometer"} for name in "zyx"]
    level = {"path": "0", "coordinateTransformations": [{"type": "scale", "scale": [2500, 1, 1, 160, 160]}]}
    description: Any = {"multiscales": [{"axes": axes, "datasets": [level]}]}
    zarr.open_group(OUT / "ome.zarr").attrs["ome"] = description


def write_fits() -> None:
    def write(name: str, values: NDArray[Any], **options: Any) -> None:
        units = [fits.PrimaryHDU(), fits.CompImageHDU(values, name="SCI", **options)]
        fits.HDUList([*units, fits.ImageHDU(stack("u1")[:3, :7, :7], name="PSF")]).writeto(OUT / name)
        want(name, fits.getdata(OUT / name, "SCI"))

    noisy = stack("f4") + np.random.default_rng(1).normal(size=(FRAMES, ROWS, COLUMNS)).astype("f4")
    noisy[1, 2, 3], noisy[2, 3, 4], noisy[3, 4] = np.nan, 0, 5
    for dtype in ["u1", "u2", "i4"]:
        write(f"rice-{dtype}.fits", stack(dtype), tile_shape=(2, 8, 16))
    for method in [-1, 1, 2]:
        write(f"rice-dither{method}.fits", noisy, quantize_method=method, dither_seed=9990)
    write("gzip1.fits", stack("i2"), compression_type="GZIP_1")
    write("gzip2.fits", noisy.astype("f8"), compression_type="GZIP_2", quantize_level=0)
    hcompress = fits.CompImageHDU(stack("i2")[0], compression_type="HCOMPRESS_1", tile_shape=(ROWS, COLUMNS))
    units = [fits.PrimaryHDU(), hcompress, fits.ImageHDU(stack("u1")[0], name="MASK")]
    fits.HDUList(units).writeto(OUT / "refused-hcompress.fits")

    sky = WCS(naxis=2)
    sky.wcs.ctype, sky.wcs.crval, sky.wcs.crpix = ["RA---TAN", "DEC--TAN"], [0.01, 65], [-300, 40]
    sky.wcs.cd = [[-3e-4, 4e-4], [4e-4, 3e-4]]
    units = [fits.PrimaryHDU(header=fits.Header({"DATE-OBS": "2024-03-01"}))]
    for frame, seconds in zip(stack("u2"), SECONDS, strict=True):
        header = sky.to_header()
        header["UTC-OBS"], header["MJD-OBS"] = (
            f"22:00:{seconds:04.1f}",
            round(60370.91667 + seconds / 86400, 4),
        )
        header["DATE-OBS"] = "2024-03-01"
        units.append(fits.ImageHDU(frame, header, name="SCI"))
    fits.HDUList(units).writeto(OUT / "sky.fits")
    want("sky.fits", [fits.getdata(OUT / "sky.fits", n + 1) for n in range(FRAMES)])

    form, shape = f"{ROWS * COLUMNS}E", f"({COLUMNS},{ROWS})"
    columns = [
        fits.Column(name, form, dim=shape, array=noisy * k) for k, name in [(2, "RAW_CNTS"), (1, "FLUX")]
    ]
    time = fits.Column("TIME", "D", unit="BJD - 2457000, days", array=SECONDS / 86400)
    fits.BinTableHDU.from_columns([time, *columns]).writeto(OUT / "target-pixels.fits")
    want("target-pixels.fits", fits.getdata(OUT / "target-pixels.fits")["FLUX"])


def write_tiff() -> None:
    smooth = np.stack([stack("u1") // 8 + level for level in (40, 90, 140)], -1)
    tifffile.imwrite(OUT / "jpeg-tiles.tif", smooth, compression="jpeg", tile=(16, 16), subsampling=(1, 1))
    tifffile.imwrite(OUT / "lut.tif", stack("u1"), imagej=True, colormap=np.resize(stack("u2"), (3, 256)))
    planes = {"DeltaT": list(1000 * SECONDS), "DeltaTUnit": ["ms"] * FRAMES}
    about = {"axes": "TYX", "Plane": planes, "PhysicalSizeX": 0.16, "PhysicalSizeY": 0.16}
    tifffile.imwrite(OUT / "timed.ome.tif", stack("u2"), metadata=about)
    for name in "jpeg-tiles.tif", "lut.tif", "timed.ome.tif":
        want(name, tifffile.imread(OUT / name))
    lowest = np.where(stack("f4") < -90, np.finfo("f4").min, stack("f4"))
    tifffile.imwrite(OUT / "no-data.tif", lowest, extratags=[(42113, "s", 0, "-3.402823466e+38", False)])
    want("no-data.tif", np.ma.masked_less(tifffile.imread(OUT / "no-data.tif"), -1e38))


def write_pictures() -> None:
    def write(name: str, pictures: list[Image.Image], **options: Any) -> None:
        more: dict[str, Any] = {"save_all": True, "append_images": pictures[1:]} if len(pictures) > 1 else {}
        pictures[0].save(OUT / name, **more, **options)
        frames = ImageSequence.Iterator(Image.open(OUT / name))
        want(name, [np.array(p if p.mode.startswith(("I", "1")) else p.convert("RGB")) for p in frames])

    grey, colour = [Image.fromarray(f) for f in stack("u1")], [Image.fromarray(f) for f in colours()]
    patched = np.repeat(colours()[:1], FRAMES, 0)
    for n in range(FRAMES):
        patched[n, n : n + 3, 4:9] = 250 - n
    patches = [Image.fromarray(f) for f in patched]
    write("palette.tif", [p.quantize(64) for p in colour])
    write("jpeg-tables.tif", grey, compression="jpeg")
    write("grey.gif", grey)
    write("patches.gif", patches)
    write("grey.png", grey)
    write("patches.png", patches, disposal=[0, 2, 0, 1, 0])
    write("grey.bmp", grey[:1])
    write("colour.bmp", colour[:1])
    write("colour.ppm", colour[:1])
    write("deep.pgm", [Image.fromarray(stack("u2")[0])])
    write("bits.pbm", [Image.fromarray(stack("b1")[0])])
    (OUT / "plain.pgm").write_text("P2 # text\n21 18\n255\n" + " ".join(map(str, stack("u1")[0].flat)))
    want("plain.pgm", np.array(Image.open(OUT / "plain.pgm")))


def write_video() -> None:
    def ffmpeg(arguments: str, data: bytes | None = None) -> bytes:
        command = ["ffmpeg", "-v", "error", *arguments.split()]
        return subprocess.run(command, input=data, stdout=subprocess.PIPE, check=True, cwd=OUT).stdout

    paused = "-vf settb=1/1000,setpts=(N+2*gte(N\\,3))*2.5/TB -fps_mode passthrough -enc_time_base 1/1000"
    for name, form, dtype, codec in [
        ("deep.mkv", "gray16le", "u2", f"-c:v ffv1 {paused}"),
        ("lossy.mp4", "gray", "u1", "-c:v libx264 -pix_fmt yuv444p"),
    ]:
        source = f"-f rawvideo -pix_fmt {form} -s {COLUMNS}x{ROWS} -r 30000/1001 -i -"
        ffmpeg(f"{source} {codec} -bitexact {name}", stack(dtype).tobytes())
        read = ffmpeg(f"-i {name} -fps_mode passthrough -vf extractplanes=y -f rawvideo -")
        want(name, np.frombuffer(read, dtype))

    # No library writes SER. The field for the byte order is wrong in both files, as it often is.
    ticks = (638449272000000000 + (SECONDS * 1e7).astype("<i8")).tobytes()
    level = 3000 + 5 * stack("u1").astype("u2")
    for name, colour, pixels, stored in [
        ("big-endian.ser", 0, level, level.astype(">u2")),
        ("bgr.ser", 101, colours(), colours()[..., ::-1]),
    ]:
        head = struct.pack("<7i136x", 0, colour, 1, COLUMNS, ROWS, 8 * stored.itemsize, FRAMES)
        (OUT / name).write_bytes(b"LUCAM-RECORDER" + head + stored.tobytes() + ticks)
        want(name, pixels)


def write_numpy() -> None:
    with (OUT / "appended.npy").open("wb") as file:
        for frame in colours():
            np.save(file, frame)
    want("appended.npy", colours())
    np.savez(OUT / "refused-channels.npz", **{f"ch{n}": frame for n, frame in enumerate(stack("u1"))})
    np.savez(OUT / "refused-cut-outs.npz", picture=stack("u1")[0], stamps=stack("u1")[:, :6, :6])


if __name__ == "__main__":
    shutil.rmtree(OUT, ignore_errors=True)
    OUT.mkdir()
    for each in [write_hdf5, write_mat, write_netcdf, write_zarr, write_fits]:
        each()
    for each in [write_tiff, write_pictures, write_video, write_numpy]:
        each()
    conventions.write_all(want)
    arrays: dict[str, Any] = wanted
    np.savez_compressed(OUT / "wanted.npz", **arrays)
