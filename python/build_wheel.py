"""Pack the package and one build of the program as a wheel: build_wheel.py PROGRAM PLATFORM FOLDER."""

import sys
from pathlib import Path

from wheel.wheelfile import WheelFile

VERSION = "1.0.0"

# The program is linked statically, so one build serves glibc and musl.
TAGS = {
    "linux-amd64": ["manylinux2014_x86_64", "musllinux_1_1_x86_64"],
    "linux-arm64": ["manylinux2014_aarch64", "musllinux_1_1_aarch64"],
    "darwin-amd64": ["macosx_12_0_x86_64"],
    "darwin-arm64": ["macosx_12_0_arm64"],
    "windows-amd64": ["win_amd64"],
}

METADATA = f"""\
Metadata-Version: 2.1
Name: faintrack
Version: {VERSION}
Summary: Follow targets too faint to threshold
Requires-Python: >=3.11
Requires-Dist: numpy
Requires-Dist: pandas
"""


def build(program: Path, platform: str, folder: Path) -> None:
    tags, about = TAGS[platform], f"faintrack-{VERSION}.dist-info"
    with WheelFile(folder / f"faintrack-{VERSION}-py3-none-{'.'.join(tags)}.whl", "w") as wheel:
        for name in "__init__.py", "py.typed":
            wheel.write(str(Path(__file__).parent / "faintrack" / name), f"faintrack/{name}")
        wheel.write(str(program), f"faintrack/bin/{program.name}")
        wheel.writestr(f"{about}/METADATA", METADATA)
        head = "Wheel-Version: 1.0\nGenerator: build_wheel.py\nRoot-Is-Purelib: false\n"
        wheel.writestr(f"{about}/WHEEL", head + "".join(f"Tag: py3-none-{tag}\n" for tag in tags))


if __name__ == "__main__":
    build(Path(sys.argv[1]), sys.argv[2], Path(sys.argv[3]))
