"""Prints the folder below a prefix that Python's packages belong in:  site_folder.py PREFIX"""
import site
import sys
from pathlib import Path


def folder_below(prefix: Path) -> Path:
    for searched in map(Path, site.getsitepackages()):
        # A Debian package is staged in a folder that ends in usr.
        if searched.parents[2] == prefix or (searched.parents[2] == Path("/usr") and prefix.name == "usr"):
            return searched.relative_to(searched.parents[2])
    return Path(f"lib/python{sys.version_info.major}.{sys.version_info.minor}/site-packages")


if __name__ == "__main__":
    print(folder_below(Path(sys.argv[1]).resolve()))
