"""Solves incompressible flow in this process. Under mpirun, all ranks make each call together."""
from __future__ import annotations

import json
import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _ethos
from ._ethos import InputError, SystemFailure

__all__ = ["Case", "InputError", "Results", "SystemFailure"]


class Results:
    """What a solve has found; the same on every rank."""

    def __init__(self, results: _ethos.Results) -> None:
        self._results = results
        self.summary: dict[str, Any] = json.loads(results.json())
        self.history: dict[str, NDArray[np.float64]] = results.history()

    @property
    def converged(self) -> bool:
        return bool(self.summary["status"] == "converged")

    def __getitem__(self, path: str) -> Any:
        """The value at a path of summary.json, such as "probes/0/velocity". In a name, write "/" as "~1"."""
        value: Any = self.summary
        for step in path.removeprefix("/").split("/"):
            members = {str(k): item for k, item in enumerate(value)} if isinstance(value, list) else value
            name = step.replace("~1", "/").replace("~0", "~")
            if not isinstance(members, dict) or name not in members:
                choices = f"; the choices are {', '.join(members)}" if isinstance(members, dict) else ""
                raise KeyError(f"the summary has no {name!r} in {path!r}{choices}")
            value = members[name]
        return value

    def sample(self, points: ArrayLike) -> dict[str, NDArray[np.float64]]:
        """The "velocity", the "pressure" and each scalar at an (n, dim) array of points; NaN outside the fluid."""
        places = np.asarray(points, dtype=float)
        dim = self["mesh/dimension"]
        if places.shape[-1:] != (dim,):
            raise InputError(f"the points must have the shape (n, {dim}), not {places.shape}")
        components = self["mesh/components"]
        return {name: values.reshape(places.shape[:-1] + ((components,) if name == "velocity" else ()))
                for name, values in self._results.sample(places).items()}


class Case:
    """The settings of a .prm file. Bad input raises InputError; a solve that does not converge returns."""

    def __init__(self, file: str | os.PathLike[str]) -> None:
        self._case = _ethos.Case(os.fsencode(file))

    def set(self, key: str, value: str | float | bool | os.PathLike[str]) -> Case:
        """As --set 'Section/Key=value' does."""
        self._case.set(key, str(value))
        return self

    def constant(self, name: str, value: float) -> Case:
        """As --constant name=value does."""
        self._case.constant(name, value)
        return self

    def validate(self) -> None:
        self._case.validate()

    def solve(self, folder: str | os.PathLike[str] = "") -> Results:
        """Prints nothing, and writes files only if it is given a folder."""
        return Results(self._case.solve(os.fsencode(folder)))
