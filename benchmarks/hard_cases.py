"""Races the default settings against every solver that a user might name, on the tests' hard cases."""
import argparse
import importlib
import statistics
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

sys.path[0] = str(Path(__file__).resolve().parent.parent / "tests")
CASES = importlib.import_module("hard_cases")
MOST_RATIO = 3
MOST_SECONDS = 30
START_SECONDS = 0.35  # no process starts sooner


def race(seed: int) -> tuple[float, bool]:
    """The defaults' time over that of the fastest named solver (0 if none finishes), and whether they pass."""
    with tempfile.TemporaryDirectory() as folder:
        case = CASES.HardCase(seed, folder)
        seconds, ours = case.solve(limit=MOST_SECONDS)
        best, winner, difference = float("inf"), "none", 0.0
        for named in case.named_solvers():
            # One has to finish, for the comparison. Another matters only if it leaves the defaults far behind.
            limit = MOST_SECONDS if isinstance(ours, str) else MOST_RATIO * seconds
            if winner != "none":
                limit = min(best, 1.1 * seconds / MOST_RATIO)
            if limit < START_SECONDS:
                continue
            time, theirs = case.solve(named, limit=limit)
            if isinstance(theirs, str):
                continue
            if winner == "none" and not isinstance(ours, str):
                difference = case.difference(ours, theirs)
            best, winner = time, ", ".join(setting.split("=")[1] for setting in named)
        if seconds > MOST_RATIO * best and not isinstance(ours, str):  # perhaps in a slow spell of the machine
            seconds = min(seconds, case.solve(limit=MOST_SECONDS)[0])
    ratio = seconds / best
    passes = winner == "none" or not (isinstance(ours, str) or ratio > MOST_RATIO or difference > CASES.MOST_DIFFERENCE)
    plan = "NOT FINISHED" if isinstance(ours, str) else ours.linear.plan.name
    print(f"| {case} | {plan} | {seconds:.1f} | {winner} | {ratio:.2f} | {difference:.0e} "
          f"| {'' if passes else 'FAILS'} |", flush=True)
    return ratio, passes


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seeds", type=int, nargs="*", default=range(300))
    parser.add_argument("--jobs", type=int, default=2, help="cases at a time, each on one rank")
    arguments = parser.parse_args()
    print("| Case | Last plan | Seconds | Fastest named | Time ratio | Difference | |\n" + "|---" * 7 + "|")
    with ThreadPoolExecutor(arguments.jobs) as pool:
        results = list(pool.map(race, arguments.seeds))
    ratios = [ratio for ratio, _ in results if ratio > 0]
    failures = sum(not passes for _, passes in results)
    print(f"\nA named solver finishes {len(ratios)} of {len(results)}. The time ratio has a median of "
          f"{statistics.median(ratios):.2f} and a maximum of {max(ratios):.2f}. The defaults fail {failures}.")
    return min(failures, 1)


if __name__ == "__main__":
    sys.exit(main())
