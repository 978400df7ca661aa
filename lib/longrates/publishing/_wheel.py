"""The wheel that the site offers, made without the network.

It is that of the running package, so the edits in a reader's copy never get into it. In a checkout,
the running package includes every page under `chapters`.
"""

import csv
import hashlib
import io
from base64 import urlsafe_b64encode
from importlib.metadata import distributions
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from longrates import __version__
from longrates.publishing._copy import source

NAME = f"longrates-{__version__}-py3-none-any.whl"
_METADATA = f"longrates-{__version__}.dist-info"
# What an installer adds to the metadata. Some of it names folders of this machine.
_INSTALLERS = (
    "INSTALLER",
    "REQUESTED",
    "RECORD",
    "direct_url.json",
    "uv_cache.json",
    "uv_build.json",
)


def write_wheel(folder: Path) -> Path:
    """Write the wheel in `folder`, and return its path."""
    if (source() / "pyproject.toml").is_file():
        return _build(source(), folder)
    return repack(Path(__file__).parents[2], folder)


def _build(checkout: Path, folder: Path) -> Path:
    try:
        from hatchling.builders.wheel import WheelBuilder
    except ImportError:
        advice = "install the book extra again, as in pip install --editable '.[book]'"
        raise ValueError(f"hatchling is needed for the site's wheel: {advice}") from None

    (wheel,) = WheelBuilder(str(checkout)).build(directory=str(folder), versions=["standard"])
    if Path(wheel).name != NAME:
        raise ValueError(f"pyproject.toml must have the library's version, {__version__}")
    return Path(wheel)


def repack(packages: Path, folder: Path) -> Path:
    """Make the wheel again from the files that it installed in `packages`."""
    found = distributions(name="longrates", path=[str(packages)])
    listed = next((each.files for each in found if each.version == __version__), None)
    if not listed:
        raise ValueError(f"{packages} has no record of longrates' files: install it again with pip")
    contents = {
        file.as_posix(): file.read_binary()
        for file in sorted(listed, key=lambda file: (file.parts[0] == _METADATA, file))
        if (file.parts[0] == "longrates" and "__pycache__" not in file.parts)
        or (file.parts[0] == _METADATA and file.name not in _INSTALLERS)
    }
    contents[f"{_METADATA}/RECORD"] = _record(contents)
    with ZipFile(folder / NAME, "w") as wheel:
        for name, content in contents.items():
            member = ZipInfo(name)
            member.external_attr = 0o100644 << 16  # an ordinary file that anyone may read
            wheel.writestr(member, content, ZIP_DEFLATED)
    return folder / NAME


def _record(contents: dict[str, bytes]) -> bytes:
    rows = csv.writer(text := io.StringIO(), lineterminator="\n")
    for name, content in contents.items():
        digest = urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
        rows.writerow([name, f"sha256={digest}", len(content)])
    rows.writerow([f"{_METADATA}/RECORD", "", ""])
    return text.getvalue().encode()
