"""The part of instruments.py for files whose values, order or times depend on a convention."""

import gzip
import struct
from collections.abc import Callable
from pathlib import Path
from typing import Any

import h5py
import netCDF4
import numpy as np
import tifffile
import xarray
import zarr
from astropy.io import fits

from generate import COLUMNS, FRAMES, ROWS, stack

OUT = Path("instruments")
Want = Callable[[str, Any], None]


def write_links(want: Want) -> None:
    parts = OUT / "parts"
    parts.mkdir()
    for n, frames in enumerate([stack("u2")[:3], stack("u2")[3:]], 1):
        with h5py.File(parts / f"data_{n:06}.h5", "w") as file:
            file["stored"], file["entry/data/data"] = frames, h5py.SoftLink("/stored")
    for name, numbers in {"master.h5": [1, 2], "refused-absent.h5": [3]}.items():
        with h5py.File(OUT / name, "w") as file:
            for n in numbers:
                file[f"entry/data/data_{n:06}"] = h5py.ExternalLink(
                    f"parts/data_{n:06}.h5", "entry/data/data"
                )
            file["entry/instrument/detector/response"] = stack("f4")[0]
    with h5py.File(OUT / "master.h5") as file:
        want("master.h5", np.concatenate([part[:] for part in file["entry/data"].values()]))
    for libver in "earliest", "latest":
        with h5py.File(OUT / f"links-{libver}.h5", "w", libver=libver) as file:
            file["a/detector/counts"] = stack("u2")
            file["a/relative"], file["a/circle"] = h5py.SoftLink("detector"), h5py.SoftLink("/a/circle")
            file["soft"], file["hard"] = h5py.SoftLink("/a/relative/counts"), file["a/detector/counts"]
            want(f"links-{libver}.h5", file["soft"][:])


def write_old_layouts(want: Want) -> None:
    """No library writes these now, so the layout message of a new file is written over."""
    for name, version, chunks in ("layout1.h5", 1, None), ("layout2.h5", 2, (2, 8, 16)):
        with h5py.File(OUT / name, "w") as file:
            start = h5py.h5o.get_info(file.create_dataset("data", data=stack("u2"), chunks=chunks).id).addr
        content, messages, at = bytearray((OUT / name).read_bytes()), b"", start + 16
        end = at + struct.unpack_from("<I", content, start + 8)[0]
        while at < end:
            kind, size = struct.unpack_from("<HH", content, at)
            body, at = bytes(content[at + 8 : at + 8 + size]), at + 8 + size
            if kind == 8:
                address, lengths = body[3:11] if chunks else body[2:10], chunks or (FRAMES, ROWS, COLUMNS)
                body = struct.pack("<3B5x8s4I", version, 4, body[1], address, *lengths, 2)
            elif kind == 0:
                body = bytes(end - start - 16 - len(messages) - 8)
            messages += struct.pack("<HH4x", kind, len(body)) + body
        content[start + 16 : end] = messages
        (OUT / name).write_bytes(content)
        with h5py.File(OUT / name) as file:
            want(name, file["data"][:])


def write_odim(want: Want) -> None:
    for name, quantities in {"odim.h5": ["DBZH"], "refused-quantities.h5": ["DBZH", "TH", "VRADH"]}.items():
        with h5py.File(OUT / name, "w") as file:
            file.create_group("dataset1/what").attrs.update(gain=0.5, offset=-40.0)
            for n, quantity in enumerate(quantities, 1):
                file[f"dataset1/data{n}/data"] = values = stack("u1")[n]
                about = file.create_group(f"dataset1/data{n}/what")
                about.attrs.update(quantity=np.bytes_(quantity), nodata=float(values[0, 0]))
        if len(quantities) == 1:
            want(name, np.ma.masked_equal(values, values[0, 0]) * 0.5 - 40)


def write_missing(want: Want) -> None:
    forms: list[Any] = ["NETCDF3_CLASSIC", "NETCDF4"]
    for form, origin in zip(forms, ["2024-03-01 22:00:00 0:00", "0001-01-01"], strict=True):
        name = f"unwritten-{form.lower()}.nc"
        with netCDF4.Dataset(OUT / name, "w", format=form) as file:
            for axis, length in ("time", FRAMES), ("y", ROWS), ("x", COLUMNS):
                file.createDimension(axis, length)
            time = file.createVariable("time", "f8", "time")
            time.units = f"seconds since {origin}"
            first: Any = netCDF4.num2date(0, "seconds since 2024-03-01 22:00:00", calendar="standard")
            time[:] = netCDF4.date2num(first, time.units, "standard") + 2.5 * np.arange(FRAMES)
            echo = file.createVariable("echo", "i2", ("time", "y", "x"))
            echo[:, :-2] = stack("i2")[:, :-2]
            if form == "NETCDF4":
                echo.valid_max = np.int16(np.median(stack("i2")))
            want(name, echo[:])
    holes = xarray.DataArray(stack("f4"), dims=["time", "y", "x"], attrs={"comment": "bad: NaN, or [NaN"})
    holes[:, 3] = np.nan
    encoding = {"v": {"_FillValue": -9999.0}}
    holes.to_dataset(name="v").to_zarr(
        OUT / "xarray.zarr", zarr_format=3, consolidated=False, encoding=encoding
    )
    want("xarray.zarr", xarray.open_zarr(OUT / "xarray.zarr", consolidated=False, chunks=None).v.values)


def write_transposed(want: Want) -> None:
    turn = zarr.codecs.TransposeCodec(order=(2, 0, 1))
    shards = zarr.codecs.ShardingCodec(chunk_shape=(2, 2, 2), codecs=[turn, zarr.codecs.BytesCodec()])
    forms: dict[str, dict[str, Any]] = {
        "transposed.zarr": {"chunks": (4, 18, 11), "dtype": "f2", "fill_value": -1.5},
        "transposed-shards.zarr": {"chunks": (6, 18, 22), "dtype": "i2", "serializer": shards},
    }
    for name, options in forms.items():
        array = zarr.create_array(
            OUT / name, shape=stack("u1").shape, filters=[turn], compressors=None, **options
        )
        array[:-1] = stack("u1")[:-1]
        want(name, array[:])


def write_tiles(want: Want) -> None:
    picture = stack("i2")[0]
    tiles = np.empty(ROWS, object)
    tiles[:] = [np.frombuffer(gzip.compress(row.astype(">i4").tobytes(), mtime=0), "u1") for row in picture]
    table = fits.BinTableHDU.from_columns([fits.Column("COMPRESSED_DATA", "1PB()", array=tiles)])
    table.header.update(ZIMAGE=True, ZCMPTYPE="GZIP_1", ZBITPIX=16, ZBLANK=int(picture[2, 3]))
    table.header.update(ZNAXIS=2, ZNAXIS1=COLUMNS, ZNAXIS2=ROWS, ZTILE1=COLUMNS, ZTILE2=1)
    table.writeto(OUT / "wide-tiles.fits")
    want("wide-tiles.fits", np.ma.masked_equal(picture, picture[2, 3]))


def write_microscopes(want: Want) -> None:
    frames = stack("u2")
    settings = "SI.hChannels.channelSave = [1;3]\nSI.hRoiManager.scanFrameRate = 0.4\n"
    pages = np.stack([frames // 2, frames], 1).reshape(-1, ROWS, COLUMNS)
    tifffile.imwrite(OUT / "second-channel-scanimage.tif", pages, metadata=None, software=settings)
    want("second-channel-scanimage.tif", frames)

    places = [(c, t) for c in (1, 0) for t in reversed(range(FRAMES))]
    planes = "".join(f'<TiffData IFD="{n}" FirstC="{c}" FirstT="{t}"/>' for n, (c, t) in enumerate(places))
    description = (
        '<OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06"><Image>'
        '<Pixels DimensionOrder="XYCZT" '
        f'Type="uint16" SizeX="{COLUMNS}" SizeY="{ROWS}" SizeZ="1" SizeC="2" SizeT="{FRAMES}">{planes}'
        "</Pixels></Image></OME>"
    )
    pages = np.array([frames[t] // (2 - c) for c, t in places])
    tifffile.imwrite(OUT / "second-channel.ome.tif", pages, metadata=None, description=description)
    want("second-channel.ome.tif", tifffile.imread(OUT / "second-channel.ome.tif")[:, 1])
    tifffile.imwrite(OUT / "refused-depth.ome.tif", frames, metadata={"axes": "ZYX"})

    times = b"".join(struct.pack("<6I", 0, 1, 2460371, 2500 * t, 2460371, 0) for t in range(FRAMES))
    end = 8 + frames.nbytes
    tags = [(256, 3, 1, COLUMNS), (257, 3, 1, ROWS), (258, 3, 1, 16), (262, 3, 1, 1), (273, 4, 1, 8)]
    tags += [(279, 4, 1, frames[0].nbytes), (33628, 4, 2, end + len(times)), (33629, 5, FRAMES, end)]
    directory = struct.pack("<H", len(tags)) + b"".join(struct.pack("<HHII", *tag) for tag in tags) + bytes(4)
    head, settings_block = b"II*\0" + struct.pack("<I", end + len(times) + 16), struct.pack("<4I", 0, 1, 1, 0)
    (OUT / "metamorph.stk").write_bytes(head + frames.tobytes() + times + settings_block + directory)
    want("metamorph.stk", tifffile.imread(OUT / "metamorph.stk"))


def write_mosaic(want: Want) -> None:
    sky = np.tile([[900, 2200], [2200, 1100]], (FRAMES, ROWS // 2, COLUMNS))[..., :COLUMNS]
    mosaic = (np.random.default_rng(1).poisson(sky) << 4).astype("<u2")
    head = struct.pack("<7i136x", 0, 8, 0, COLUMNS, ROWS, 16, FRAMES)
    (OUT / "bayer.ser").write_bytes(b"LUCAM-RECORDER" + head + mosaic.tobytes())
    want("bayer.ser", mosaic)


def write_all(want: Want) -> None:
    for each in [write_links, write_old_layouts, write_odim, write_missing]:
        each(want)
    for each in [write_transposed, write_tiles, write_microscopes, write_mosaic]:
        each(want)
