"""Packs a built frhd-server, and the libraries that it needs, into a wheel.

    pack_server.py PROGRAM FOLDER

auditwheel does this job elsewhere, but Debian 12 does not have it.
"""

import platform
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

# Every manylinux system has these, so the wheel leaves them out and its tag names their versions.
SYSTEM = re.compile(r"(ld-linux.*|lib(c|m|dl|rt|pthread|resolv|gcc_s|stdc\+\+))\.so\..*")
# For each GLIBCXX_3.4.N, the oldest glibc 2.M whose manylinux policy promises it.
GLIBC_WITH_GLIBCXX = {28: 31, 29: 34, 30: 35, 33: 39}
# These are compiled into the program, so ldd does not see them.
COMPILED_IN = ("libcli11-dev", "libeigen3-dev", "libhwy-dev", "nlohmann-json3-dev")

DESCRIPTION = """\
The program frhd-server, with the libraries that it needs. Install it as `frhd[server]`.

It carries FFTW, so whoever passes it on must do so on the terms of the GPL, version 2 or later.
The notices of all that it carries are in the `licenses` folder of its metadata, and `SOURCES`
there names the Debian source package of each.
"""


def run(*command: str | Path) -> str:
    return subprocess.run(command, check=True, text=True, stdout=subprocess.PIPE).stdout


def libraries_of(program: Path) -> list[Path]:
    listed = run("ldd", program)
    if "not found" in listed:
        sys.exit(f"{program} lacks a library:\n{listed}")
    paths = map(Path, re.findall(r"=> (/\S+)", listed))
    return [path for path in paths if not SYSTEM.fullmatch(path.name)]


def platform_tag(binaries: Iterable[Path]) -> str:
    needs = run("objdump", "--private-headers", *binaries)
    glibc = max(map(int, re.findall(r"\bGLIBC_2\.(\d+)", needs)))
    glibcxx = max(map(int, re.findall(r"\bGLIBCXX_3\.4\.(\d+)", needs)))
    if glibcxx > max(GLIBC_WITH_GLIBCXX):
        sys.exit(f"GLIBC_WITH_GLIBCXX does not know which systems have GLIBCXX_3.4.{glibcxx}")
    for_glibcxx = min(oldest for has, oldest in GLIBC_WITH_GLIBCXX.items() if has >= glibcxx)
    return f"manylinux_2_{max(glibc, for_glibcxx)}_{platform.machine()}"


def write_notices(libraries: Iterable[Path], folder: Path) -> None:
    # A pattern, because dpkg may know a library under /lib and not /usr/lib.
    owners = run("dpkg-query", "--search", *(f"*/{platform.machine()}-linux-gnu/{library.name}"
                                             for library in libraries))
    packages = sorted({*re.findall(r"^([^:\s]+):", owners, re.MULTILINE), *COMPILED_IN})
    folder.mkdir()
    for package in packages:
        notice = Path("/usr/share/doc", package, "copyright").read_bytes()
        (folder / f"{package}.txt").write_bytes(notice)
        # Debian's notices point to the common licences, and do not repeat them.
        for text in Path("/usr/share/common-licenses").iterdir():
            if f"common-licenses/{text.name}".encode() in notice:
                shutil.copyfile(text, folder / text.name)
    line = "${Package}: Debian's source package ${source:Package} ${source:Version}\n"
    (folder / "SOURCES").write_text(run("dpkg-query", "--show", "--showformat", line, *packages))


def lay_out(program: Path, libraries: list[Path], package: Path) -> list[Path]:
    """Returns the binaries of the package."""
    shutil.copytree(Path(__file__).with_name(package.name), package,
                    ignore=shutil.ignore_patterns("__pycache__"))
    (package / "bin").mkdir()
    (package / "lib").mkdir()
    copy = package / "bin" / "frhd-server"
    run("strip", "-o", copy, program)
    # An RPATH, unlike a RUNPATH, serves the libraries too, and goes before LD_LIBRARY_PATH.
    run("patchelf", "--force-rpath", "--set-rpath", "$ORIGIN/../lib", copy)
    for library in libraries:
        shutil.copyfile(library, package / "lib" / library.name)
        run("patchelf", "--remove-rpath", package / "lib" / library.name)
    return [copy, *(package / "lib").iterdir()]


def pack(program: Path, folder: Path) -> None:
    version = run(program, "--version").split()[-1]
    libraries = libraries_of(program)
    with tempfile.TemporaryDirectory() as root:
        tag = platform_tag(lay_out(program, libraries, Path(root, "frhd_server")))
        info = Path(root, f"frhd_server-{version}.dist-info")
        info.mkdir()
        write_notices(libraries, info / "licenses")
        (info / "METADATA").write_text(
            f"Metadata-Version: 2.1\nName: frhd-server\nVersion: {version}\n"
            "Summary: The FRHD hyperspectral denoising server\nRequires-Python: >=3.10\n"
            f"Description-Content-Type: text/markdown\n\n{DESCRIPTION}")
        (info / "WHEEL").write_text(
            f"Wheel-Version: 1.0\nGenerator: frhd\nRoot-Is-Purelib: false\nTag: py3-none-{tag}\n")
        (info / "entry_points.txt").write_text(
            "[console_scripts]\nfrhd-server = frhd_server:main\n")
        folder.mkdir(parents=True, exist_ok=True)
        run(sys.executable, "-m", "wheel", "pack", "--dest-dir", folder, root)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    pack(Path(sys.argv[1]).resolve(), Path(sys.argv[2]))
