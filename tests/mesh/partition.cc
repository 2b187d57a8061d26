#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/mesh/cell_map.h>
#include <ethos/mesh/piece.h>
#include <ethos/mesh_files/make_mesh.h>

#include "support/cases.h"

#include <boost/pending/disjoint_sets.hpp>
#include <gtest/gtest.h>
#include <unistd.h>

#include <fstream>

namespace ethos {

namespace {
constexpr int n = 60;

/// Triangles on the unit square, in layers that thin by a factor of 1000 towards y = 0.
class Partition : public testing::Test {
protected:
  void SetUp() override {
    std::string name = testing::TempDir() + format("ethos-graded-%d.msh", getpid());
    mpi::broadcast(name);
    file_ = name;
    if (!mpi::is_root())
      return;
    std::ofstream out(file_);
    out << "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n" << (n + 1) * (n + 1) << "\n";
    for (int k = 0; k < (n + 1) * (n + 1); ++k) {
      const int layer = k / (n + 1);
      out << format("%d %.17g %.17g 0\n", k + 1, 1. * (k % (n + 1)) / n,
                    (std::pow(1000., 1. * layer / n) - 1) / 999);
    }
    out << "$EndNodes\n$Elements\n" << 2 * n * n << "\n";
    for (int k = 0; k < n * n; ++k) {
      const int v = 1 + k + k / n;
      out << format("%d 2 0 %d %d %d\n%d 2 0 %d %d %d\n", 2 * k + 1, v, v + 1, v + n + 2, 2 * k + 2,
                    v, v + n + 2, v + n + 1);
    }
    out << "$EndElements\n";
  }

  void TearDown() override {
    if (mpi::is_root())
      std::filesystem::remove(file_);
  }

  std::shared_ptr<Mesh> mesh(int refinements) const {
    return make_mesh(cavity(
        {"Mesh/Geometry=file", "Mesh/File=" + file_, format("Mesh/Refinements=%d", refinements)}));
  }

private:
  std::string file_;
};

TEST_F(Partition, IsBalancedAndConnectedAndKeepsLayersWhole) {
  const auto graded = mesh(0);
  const Numbering &cells = graded->cell_numbering();
  EXPECT_LE(graded->n_cells(), 1.03 * cells.size() / mpi::size());
  boost::disjoint_sets_with_storage<> sets(graded->n_cells());
  double cut = 0;
  double cut_between_thin_cells = 0;
  for (const InteriorFace &face : graded->interior_faces())
    if (cells.owns(face.neighbour))
      sets.union_set(face.cell, face.neighbour - cells.first());
    else {
      const auto end = [&](int i) {
        return graded->vertex(face.cell, graded->shape().face_vertex(face.face, i));
      };
      cut += 0.5;
      cut_between_thin_cells +=
          std::abs(end(1)[0] - end(0)[0]) > 10 * graded->bounding_box(face.cell).extent()[1] ? 0.5
                                                                                             : 0;
    }
  for (int cell = 0; cell < graded->n_cells(); ++cell)
    EXPECT_EQ(sets.find_set(cell), sets.find_set(0));
  // Square parts would have 2 n (sqrt(ranks) - 1) edges between them; two halves have n.
  EXPECT_LE(mpi::sum(cut), 1.6 * n * std::max(1., 2 * (std::sqrt(mpi::size()) - 1)));
  EXPECT_LE(mpi::sum(cut_between_thin_cells), mpi::size() - 1);
}

TEST_F(Partition, LeavesEachRankItsShareAlone) {
  for (const int refinements : {0, 2}) {
    const auto graded = mesh(refinements);
    const double share = 1. * graded->cell_numbering().size() / mpi::size();
    EXPECT_LE(graded->coarse().n_cells(), 1.35 * share);
    EXPECT_LE(graded->coarse().vertices.size(), 0.8 * share);
    EXPECT_NEAR(sum(cell_volumes(*graded)), 1, 1e-12);
    EXPECT_EQ(graded->repaired_cells(), 2);
    // Euler's formula holds only if the pieces fit together.
    const Field vertices(*graded, graded->linear_element());
    const Field quadratic(*graded, Element::lagrange(graded->shape(), 2));
    EXPECT_EQ(2 * vertices.numbering().size() - quadratic.numbering().size() +
                  graded->cell_numbering().size(),
              1);
  }
}
} // namespace

} // namespace ethos
