"""Builds sqlite-mvd for pip (PEP 517), with nothing to download first.

The module is loaded by SQLite, not by Python, so one wheel serves every Python 3.

`backend.py FOLDER TAG DESTINATION` makes a wheel of a module that has been built already.
"""

from __future__ import annotations

import base64
import hashlib
import io
import platform
import re
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import zipfile
from pathlib import Path

HERE = Path(__file__).parent
VERSION = re.findall(r"AC_INIT\(\[mvd\], \[(.*?)\]", Path("configure.ac").read_text())[0]
STEM = f"sqlite_mvd-{VERSION}"
METADATA = f"""\
Metadata-Version: 2.2
Name: sqlite-mvd
Version: {VERSION}
Summary: Exact nearest-neighbour search for SQLite
License: MIT
Requires-Python: >=3.8
Classifier: Topic :: Database
Classifier: Typing :: Typed
Description-Content-Type: text/markdown

""".encode() + (HERE / "README.md").read_bytes()


def files_in(folder: str) -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def bundle() -> dict[str, bytes]:
    """The compiled module, its libraries and their licences, by file name."""
    with tempfile.TemporaryDirectory() as folder:
        if subprocess.run(["/bin/sh", "packaging/bundle", folder]).returncode:
            raise SystemExit("mvd: the extension could not be built; the cause is above")
        return files_in(folder)


def platform_tag(self_contained: bool) -> str:
    """Claims other Linux systems only for a wheel that needs nothing but glibc."""
    tag = re.sub(r"[-.]", "_", sysconfig.get_platform())
    libc, version = platform.libc_ver()
    if self_contained and libc == "glibc":
        return tag.replace("linux", "_".join(["manylinux", *version.split(".")[:2]]))
    return tag


def record_line(name: str, data: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=")
    return f"{name},sha256={digest.decode()},{len(data)}\n"


def build_wheel(
    wheel_directory: str, config_settings: object = None, metadata_directory: object = None
) -> str:
    package = bundle()
    is_self_contained = {"LICENSE.libqhull_r", "LICENSE.libtommath"} <= set(package)
    return write_wheel(package, platform_tag(is_self_contained), wheel_directory)


def write_wheel(package: dict[str, bytes], platforms: str, wheel_directory: str) -> str:
    """`platforms` is one platform's tag, or several joined by dots."""
    for name in "__init__.py", "py.typed":
        package[name] = (HERE / "sqlite_mvd" / name).read_bytes()
    tags = "".join(f"Tag: py3-none-{tag}\n" for tag in platforms.split("."))

    info = f"{STEM}.dist-info"
    files = {f"sqlite_mvd/{name}": package[name] for name in sorted(package)}
    files[f"{info}/METADATA"] = METADATA
    files[f"{info}/WHEEL"] = (
        f"Wheel-Version: 1.0\nGenerator: mvd\nRoot-Is-Purelib: false\n{tags}".encode()
    )
    record = "".join(record_line(*file) for file in files.items()) + f"{info}/RECORD,,\n"
    files[f"{info}/RECORD"] = record.encode()

    path = Path(wheel_directory, f"{STEM}-py3-none-{platforms}.whl")
    with zipfile.ZipFile(path, "w") as wheel:
        for name, data in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            wheel.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return path.name


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    """The files that git tracks, and the metadata."""
    tracked = subprocess.check_output(["git", "ls-files", "-z"], text=True).split("\0")[:-1]
    path = Path(sdist_directory, f"{STEM}.tar.gz")
    with tarfile.open(path, "w:gz") as sdist:
        for name in tracked:
            sdist.add(name, f"{STEM}/{name}")
        entry = tarfile.TarInfo(f"{STEM}/PKG-INFO")
        entry.size = len(METADATA)
        sdist.addfile(entry, io.BytesIO(METADATA))
    return path.name


if __name__ == "__main__":
    write_wheel(files_in(sys.argv[1]), sys.argv[2], sys.argv[3])
