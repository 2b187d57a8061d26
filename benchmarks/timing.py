"""Times whole processes, and sums their ranks' peak memory."""
import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Callable

HERE = Path(__file__).resolve().parent
BUILD = HERE.parent / "build"
QUIET = ["Output/Fields=false", "Output/Report=false"]
NO_ESTIMATE = "Linear solver/Inf-sup estimate=false"


@dataclass
class Run:
    seconds: float
    megabytes: float
    summary: dict[str, Any] = field(default_factory=dict)
    history: list[dict[str, float]] = field(default_factory=list)

    def iterations(self) -> int:
        return int(self.summary["linear"]["total_iterations"])


def table(*columns: str) -> None:
    print()
    row(*columns)
    print("|---" * len(columns) + "|")


def row(*entries: object) -> None:
    print(f"| {' | '.join(map(str, entries))} |", flush=True)


def launch(ranks: int, command: list[str]) -> tuple[float, str]:
    crowded = ["--oversubscribe"] if ranks > (os.cpu_count() or 1) else []
    start = time.monotonic()
    done = subprocess.run(["mpirun", *crowded, "-n", str(ranks), *command], capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(f"{' '.join(command)} failed:\n{done.stdout}{done.stderr}")
    return time.monotonic() - start, done.stdout


def solve(file: Path, settings: list[str], ranks: int = 2, program: Path = BUILD / "ethos", output: str = "") -> Run:
    with tempfile.TemporaryDirectory() as scratch:
        folder = output or scratch
        command = [str(program), str(file), "--output", folder]
        for setting in [*QUIET, *settings]:
            command += ["--set", setting]
        seconds, _ = launch(ranks, command)
        summary = json.loads((Path(folder) / "summary.json").read_text())
        history = Path(folder) / "history.csv"
        rows = csv.DictReader(history.read_text().splitlines() if history.exists() else [])
    return Run(seconds, summary["peak_memory_mb"], summary,
               [{name: float(value) for name, value in step.items()} for step in rows])


def peer(script: str, arguments: list[str]) -> Run:
    seconds, output = launch(2, [sys.executable, str(HERE / "peers" / script), *arguments])
    energy = {"kinetic_energy": float(output.split("energy")[1].split()[0])} if "energy" in output else {}
    return Run(seconds, float(output.split("megabytes")[1].split()[0]), energy)


def medians_in_turns(*sides: Callable[[], Run]) -> list[Run]:
    """Each side's median of three runs, or its one run of over two minutes. A slow spell falls on all alike."""
    runs = [[side()] for side in sides]
    for _ in range(2):
        for side, done in zip(sides, runs):
            if done[0].seconds < 120:
                done.append(side())
    return [sorted(done, key=lambda run: run.seconds)[len(done) // 2] for done in runs]


def show_race(name: str, ours: Run, theirs: Run) -> None:
    memory = [f"{theirs.megabytes:.0f}", f"{ours.megabytes / theirs.megabytes:.2f}"] if theirs.megabytes else ["", ""]
    row(name, f"{ours.summary['unknowns']['total']:,}", ours.iterations(), f"{ours.seconds:.2f}",
        f"{theirs.seconds:.1f}", f"**{theirs.seconds / ours.seconds:.1f}**", f"{ours.megabytes:.0f}", *memory)
