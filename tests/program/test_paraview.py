"""The ParaView files hold one connected mesh."""
import math
import unittest

import meshio
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import vtkPolyData
from vtkmodules.vtkFiltersCore import vtkMassProperties, vtkTriangleFilter
from vtkmodules.vtkFiltersFlowPaths import vtkStreamTracer
from vtkmodules.vtkFiltersGeometry import vtkDataSetSurfaceFilter

from harness import INPUTS, ProgramTest, condition, from_file
from test_files import read_grid


def through(data, *filters):
    for step in filters:
        step.SetInputData(data)
        step.Update()
        data = step.GetOutputDataObject(0) if step.GetNumberOfOutputPorts() else step
    return data


class ParaView(ProgramTest):
    def grid_of(self, case, *settings):
        self.summary = self.solve(case, "Output/Fields=true", *settings, ranks=3)
        return read_grid(self.output / "solution.pvtu")

    def test_the_surface_is_the_boundary_and_meshio_reads_it(self):
        case = self.case("Dimension=3", "Mesh/Subdivisions=4", *condition("top", "velocity", "1; 0; 0"),
                         *condition("left", "periodic"), "Boundary left/Partner=right",
                         *condition("front, back", "slip"))
        for cells, degree in [("simplex", 2), ("hypercube", 2), ("hypercube", 3)]:
            grid = self.grid_of(case, f"Mesh/Cell type={cells}", f"Element/Velocity degree={degree}")
            self.assertEqual(grid.GetNumberOfPoints(), (4 * degree + 1)**3)
            surface = through(grid, vtkDataSetSurfaceFilter(), vtkTriangleFilter(), vtkMassProperties())
            self.assertAlmostEqual(surface.GetSurfaceArea(), 24, 5)
            mesh = meshio.read(self.output / "solution.0000.vtu")
            self.assertEqual(len(mesh.cell_data["pressure_cell"][0]), self.summary.mesh.cells)
            for place, velocity in zip(mesh.points, mesh.point_data["velocity"]):
                self.assertLess(math.dist(velocity, [(place[1] + 1) / 2, 0, 0]), 1e-6)

    def test_separate_cells_keep_the_jumps(self):
        case = self.case("Mesh/Subdivisions=40", *condition("top", "velocity", "1; 0"))
        grid = self.grid_of(case, "Output/Separate cells=true")
        self.assertEqual(grid.GetNumberOfPoints(), 9 * 1600)
        at_points, on_cells = (data.GetArray("pressure_cell") for data in (grid.GetPointData(), grid.GetCellData()))
        self.assertGreater(on_cells.GetRange()[1], 1)
        for point in range(grid.GetNumberOfPoints()):
            self.assertEqual(at_points.GetValue(point), on_cells.GetValue(point // 9))

    def test_every_streamline_reaches_the_outlet(self):
        mesh = self.gmsh(INPUTS / "pipe.geo", "a.msh", "-3", "-setnumber", "h", "0.2", "-setnumber", "L", "4")
        grid = self.grid_of(self.case("Dimension=3", *from_file(mesh), *condition("outlet", "outflow"),
                                      *condition("inlet", "velocity", "2 * (1 - 4 * (y^2 + z^2)); 0; 0")))
        points, seeds, tracer = vtkPoints(), vtkPolyData(), vtkStreamTracer()
        for k in range(100):
            radius = 0.04 * math.sqrt(k)
            points.InsertNextPoint(1e-3, radius * math.cos(2.4 * k), radius * math.sin(2.4 * k))
        seeds.SetPoints(points)
        grid.GetPointData().SetActiveVectors("velocity")
        tracer.SetSourceData(seeds)
        tracer.SetMaximumPropagation(10)
        tracer.SetInitialIntegrationStep(0.1)
        lines = through(grid, tracer)
        self.assertEqual(lines.GetNumberOfCells(), 100)
        for line in range(100):
            self.assertGreater(lines.GetCell(line).GetBounds()[1], 3.9)


if __name__ == "__main__":
    unittest.main()
