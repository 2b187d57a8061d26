"""Runs clang-tidy in parallel on each file of a build that has changed since it last passed."""
import hashlib
import json
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def add_with_includes(file: Path, found: set[Path]) -> None:
    if file in found or not file.is_file():
        return
    found.add(file)
    for name in re.findall(r'#include [<"](\S+)[>"]', file.read_text()):
        for folder in ("include", "source", "tests"):
            add_with_includes(ROOT / folder / name, found)


def check(file: Path, build: Path) -> bool:
    inputs = {ROOT / ".clang-tidy"}
    add_with_includes(file, inputs)
    passed = build / "tidy" / hashlib.sha256(b"".join(path.read_bytes() for path in sorted(inputs))).hexdigest()
    if passed.exists():
        return True
    done = subprocess.run(["clang-tidy", "--quiet", "-p", str(build / "tidy"), "--extra-arg=-w", str(file)],
                          capture_output=True, text=True, check=False)
    if done.returncode != 0:
        print(done.stdout or done.stderr, flush=True)
        return False
    passed.touch()
    return True


def main() -> int:
    build = Path(sys.argv[1]).resolve()
    # A file that is built for both of deal.II's libraries is checked once.
    commands = {entry["file"]: entry for entry in json.loads((build / "compile_commands.json").read_text())}
    (build / "tidy").mkdir(exist_ok=True)
    (build / "tidy" / "compile_commands.json").write_text(json.dumps(list(commands.values())))
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return 0 if all(list(pool.map(lambda file: check(Path(file), build), commands))) else 1


if __name__ == "__main__":
    sys.exit(main())
