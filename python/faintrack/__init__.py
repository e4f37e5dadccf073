"""Follow targets too faint to threshold, in an array or in files.

    tracks = faintrack.track(frames, auto=True)

The work is done by the pipeline program, which the wheel carries. The result is a pandas table as
trackpy has them: a row for each track in each frame, with its id in the column "particle".
"""

import json
import os
import re
import shutil
import subprocess
import tempfile
import warnings
from collections.abc import Mapping, Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any, TypedDict, Unpack

import numpy as np
import pandas
from numpy.typing import ArrayLike

__all__ = ["Error", "Hint", "Options", "measurements", "search", "track"]

File = str | os.PathLike[str]


class Error(RuntimeError):
    """The program has refused or failed. The text is its own."""


class Hint(UserWarning):
    """The program has something to say about the frames or the tracks."""


class Options(TypedDict, total=False):
    """Each is the program's flag of that name; "pipeline run --help" describes them."""

    psf: float
    max_speed: float
    moving: bool
    dark: bool
    config: File
    tracker: str
    var: str
    channel: int | str
    measure_channel: int | str
    zero_point: float
    time_axis: str
    range: str
    truth: File
    # These two may be arrays as well.
    times: ArrayLike | File
    mask: ArrayLike | File
    # Any other settings, by key, as in {"ingest.polar": True}.
    settings: Mapping[str, Any]
    # A folder in which to keep all the program's files, with report.html.
    out: File


def track(
    frames: ArrayLike | File | Sequence[File],
    *,
    auto: bool = False,
    smooth: bool = False,
    still: bool | None = None,
    false: float | None = None,
    plant: int | None = None,
    **options: Unpack[Options],
) -> pandas.DataFrame:
    """Track the frames. An array is frames × rows × columns. The summary is in the table's attrs.

    With auto this is "pipeline track", which needs no settings and takes still, false and plant. Each row
    then also has its track's "snr" and "expected_false". Without auto it is "pipeline run", which goes
    frame by frame, and smooth asks for the tracks as hindsight has them.
    """
    whole = {"still": still, "false": false, "plant": plant}
    if auto:
        return _run("track", "tracks.csv", frames, {**whole, **options})
    if given := [name for name, value in whole.items() if value is not None]:
        raise TypeError(f"{given[0]} needs auto=True")
    table = "tracks-smoothed.csv" if smooth else "tracks.csv"
    return _run("run", table, frames, {"smooth": smooth, **options})


def search(
    frames: ArrayLike | File | Sequence[File],
    *,
    false: float | None = None,
    plant: int | None = None,
    **options: Unpack[Options],
) -> pandas.DataFrame:
    """Search the whole recording for its faintest targets, expecting so many false ones.

    Each row also has its track's "snr" and "expected_false".
    """
    return _run("search", "tracks.csv", frames, {"false": false, "plant": plant, **options})


def measurements(tracks: pandas.DataFrame) -> pandas.DataFrame:
    """Return what each frame alone says of some tracks: the rows of measurements.csv that go with theirs.

    Use these for diffusion and for light curves. The positions of the tracks are smoothed, and will not do.
    """
    shared: _Shared = tracks.attrs["measurements"]
    return shared.table.merge(tracks[["frame", "particle"]].reset_index(drop=True))


class _Shared:
    """Holds a table in the attrs of another, which pandas copies and compares at every turn."""

    def __init__(self, table: pandas.DataFrame) -> None:
        self.table = table

    def __deepcopy__(self, _: object) -> "_Shared":
        return self


def _run(command: str, table: str, frames: Any, options: dict[str, Any]) -> pandas.DataFrame:
    with tempfile.TemporaryDirectory(prefix="faintrack-") as name:
        scratch = Path(name)
        if options.get("out") is None:
            options |= {"out": scratch / "out", "no_report": True}
        paths = _paths(frames, scratch)
        _call([command, *_flags(options, scratch), "--", *paths])

        out = Path(options["out"])
        tracks = _read(out / table)
        if command != "run":
            targets = _read(out / "targets.csv")[["particle", "snr", "expected_false"]]
            tracks = tracks.merge(targets, on="particle", how="left")
        tracks.attrs["measurements"] = _Shared(_read(out / "measurements.csv"))
        tracks.attrs["summary"] = json.loads((out / "summary.json").read_text(encoding="utf-8"))
        return tracks


def _is_file(value: object) -> bool:
    return isinstance(value, str | os.PathLike)


def _paths(frames: Any, scratch: Path) -> list[str]:
    if _is_file(frames):
        return [os.fspath(frames)]
    if isinstance(frames, list | tuple) and frames and all(map(_is_file, frames)):
        return [os.fspath(path) for path in frames]
    return [_save(scratch / "frames.npy", frames)]


def _save(path: Path, values: Any) -> str:
    """Masked cells become missing ones."""
    if np.ma.is_masked(values):
        values = values.astype(np.result_type(values.dtype, np.float32)).filled(np.nan)
    np.save(path, np.asarray(values), allow_pickle=False)
    return str(path)


def _flags(options: dict[str, Any], scratch: Path) -> list[str]:
    settings = options.pop("settings", None) or {}
    flags = [f"--set={key}={json.dumps(value, default=_plain)}" for key, value in settings.items()]
    for name, value in options.items():
        if value is None:
            continue
        if name == "mask" and not _is_file(value):
            value = _save(scratch / "mask.npy", value)
        elif name == "times" and not _is_file(value):
            lines, value = _times(value), scratch / "times.txt"
            value.write_text("\n".join(lines), encoding="utf-8")
        flags.append(f"--{name.replace('_', '-')}={os.fspath(value) if _is_file(value) else value}")
    return flags


def _times(values: ArrayLike) -> list[str]:
    """Return the lines of a file of times: numbers, dates, or the seconds of timedeltas."""
    times = np.asarray(values).ravel()
    if times.dtype.kind == "m" or all(isinstance(time, timedelta) for time in times):
        return ["seconds", *map(str, times.astype("m8[ns]") / np.timedelta64(1, "s"))]
    return list(map(str, times))


def _plain(value: Any) -> Any:
    return np.asarray(value).tolist()


def _program() -> str:
    """Prefer the one that came with the package."""
    program = shutil.which("pipeline", path=Path(__file__).parent / "bin") or shutil.which("pipeline")
    if program is None:
        raise Error("the pipeline program is missing; install faintrack from a wheel, or put it on the PATH")
    return program


def _call(arguments: list[str]) -> None:
    done = subprocess.run(
        [_program(), *arguments],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    for hint in re.findall(r"level=WARN msg=(.*)", done.stderr):
        warnings.warn(re.sub(r'^"((?:[^"\\]|\\.)*)"', r"\1", hint).replace('\\"', '"'), Hint, stacklevel=4)
    if done.returncode != 0:
        message = re.search(r"^pipeline: (.*)", done.stderr, re.MULTILINE)
        raise Error(message[1] if message else done.stderr.strip() or f"it ended with {done.returncode}")


def _read(path: Path) -> pandas.DataFrame:
    table = pandas.read_csv(path).rename(columns={"id": "particle"})
    table = table.astype({name: float for name in table if name != "utc"})
    if "utc" in table:
        table["utc"] = pandas.to_datetime(table["utc"], utc=True)
    return table.astype({name: "int64" for name in ("frame", "particle") if name in table})
