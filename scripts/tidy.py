"""Runs clang-tidy in parallel on the files of a build that have changed since they last passed."""
import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BATCH = 12


def add_with_includes(file: Path, found: set[Path]) -> None:
    if file in found or not file.is_file():
        return
    found.add(file)
    for name in re.findall(r'#include [<"](\S+)[>"]', file.read_text()):
        for folder in ("include", "source", "tests"):
            add_with_includes(ROOT / folder / name, found)


def stamp(file: Path, build: Path) -> Path:
    """Exists if the file has passed as it now is."""
    inputs = {ROOT / ".clang-tidy"}
    add_with_includes(file, inputs)
    return build / "tidy" / hashlib.sha256(b"".join(path.read_bytes() for path in sorted(inputs))).hexdigest()


def batches(options: dict[Path, str]) -> list[list[Path]]:
    """Most of the time goes on the libraries' headers, so files with the same options are read as one."""
    groups: dict[str | Path, list[Path]] = {}
    for file in sorted(options):
        includes_itself = "HWY_TARGET_INCLUDE" in file.read_text()
        groups.setdefault(file if includes_itself else options[file], []).append(file)
    return [files[first:first + BATCH] for files in groups.values() for first in range(0, len(files), BATCH)]


def check(files: list[Path], options: str, build: Path) -> bool:
    with tempfile.NamedTemporaryFile(suffix=".cc") as joined:
        joined.write(b"".join(file.read_bytes() for file in files))
        joined.flush()
        done = subprocess.run(["clang-tidy", "--quiet", f"--config-file={ROOT / '.clang-tidy'}",
                               joined.name if len(files) > 1 else str(files[0]), "--", *shlex.split(options), "-w"],
                              capture_output=True, text=True, check=False)
    if done.returncode == 0:
        for file in files:
            stamp(file, build).touch()
        return True
    if len(files) > 1:  # private names may clash, and a finding must name its own file
        return all([check(files[::2], options, build), check(files[1::2], options, build)])
    print(done.stdout or done.stderr, flush=True)
    return False


def sources_of(file: Path, build: Path) -> list[Path]:
    """The build joins the files of a folder in one of its own."""
    if build not in file.parents:
        return [file]
    return [Path(name) for name in re.findall(r'#include "(.+)"', file.read_text())]


def main() -> int:
    build = Path(sys.argv[1]).resolve()
    (build / "tidy").mkdir(exist_ok=True)
    # A file that is built for both of deal.II's libraries is checked once.
    options = {file: entry["command"].split(" ", 1)[1].split(" -o ")[0]
               for entry in json.loads((build / "compile_commands.json").read_text())
               for file in sources_of(Path(entry["file"]), build) if not stamp(file, build).exists()}
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return 0 if all(list(pool.map(lambda files: check(files, options[files[0]], build), batches(options)))) else 1


if __name__ == "__main__":
    sys.exit(main())
