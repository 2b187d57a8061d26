"""The exported system is the one that was solved, by SciPy's reckoning."""
import unittest

import numpy
import scipy.io
import scipy.linalg

from harness import ProgramTest, condition
from test_files import read_table


class Matrices(ProgramTest):
    def system(self, *settings):
        summary = self.solve(self.case("Output/Matrices=true", *settings), ranks=3)
        read = [scipy.io.mmread(str(self.output / "matrices" / f"{name}.mtx"))
                for name in ("F", "B", "MQ", "rhs", "solution")]
        f, b, mass = (matrix.toarray() for matrix in read[:3])
        whole = numpy.block([[f, b.T], [b, 0 * mass]])
        self.assertLess(numpy.linalg.norm(whole @ read[4] - read[3]), 1e-6 * numpy.linalg.norm(read[3]))
        return summary, f, b, mass, read[4].ravel()

    def test_the_inf_sup_constant(self):
        for corner, cells in [("1, 1", "8"), ("99, 1", "30, 3")]:
            summary, f, b, mass, _ = self.system(f"Mesh/Upper corner={corner}", f"Mesh/Subdivisions={cells}",
                                                 *condition("left", "velocity", "(1 - y^2) * (2 + y); 0"),
                                                 *condition("right", "outflow"), "Mesh/Cell type=simplex")
            modes = scipy.linalg.orth(mass, 1e-12)
            schur = b @ numpy.linalg.solve(f, b.T)
            least = scipy.linalg.eigvalsh(modes.T @ schur @ modes, modes.T @ mass @ modes)[0]
            self.assertNear(summary.inf_sup.gamma_squared, least, 0.02)

    def test_the_unknowns_have_their_places(self):
        summary, *_, solution = self.system("Mesh/Subdivisions=3", "Flow/Equations=Navier-Stokes",
                                            *condition("left", "velocity", "4 - (y - 1)^2; 0"),
                                            *condition("top", "slip"), *condition("right", "outflow"))
        rows = read_table(self.output / "matrices" / "unknowns.csv")
        self.assertEqual(len(rows), 6 * 6 * 2 - 6 + summary.unknowns.pressure)
        for row, value in zip(rows, solution, strict=True):
            x, y, along = (float(row[key]) for key in ("x", "y", "along_x"))
            exact = {"velocity": along * (4 - (y - 1)**2), "pressure_continuous": 2 * (1 - x), "pressure_cell": 0}
            self.assertAlmostEqual(value, exact[row["field"]], 5)


if __name__ == "__main__":
    unittest.main()
