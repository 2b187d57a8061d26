"""Finds a power law's two constants from the flow rates of a slit rheometer."""
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

import ethos

# In Pa/m and m^2/s. They follow from the exact solution for K = 2.5 Pa s^n and n = 0.6.
GRADIENTS = [5e3, 2e4, 8e4]
RATES = np.array([1.73171e-6, 1.74545e-5, 1.75931e-4])

case = ethos.Case(Path(__file__).with_name("slit.prm"))


def misfits(guess: NDArray[np.float64]) -> NDArray[np.float64]:
    case.constant("K", np.exp(guess[0])).constant("n", guess[1])
    rates = [case.constant("gradient", gradient).solve()["boundaries/right/flux"] for gradient in GRADIENTS]
    return np.asarray(np.log(rates / RATES))


# The differences must stand out from the solver's tolerance.
fit = least_squares(misfits, [0.5, 0.9], bounds=([-10, 0.3], [10, 2]), diff_step=1e-4, xtol=1e-6)
print(f"K = {np.exp(fit.x[0]):.4f} Pa s^n, n = {fit.x[1]:.4f}")
