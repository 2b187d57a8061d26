#pragma once

#include <ethos/ethos.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/trilinos_parallel_block_vector.h>
#include <deal.II/lac/vector.h>

/// The part of the public interface that needs deal.II. The element is an FESystem: components 0 to
/// dim - 1 are the velocity, dim is the continuous pressure and, if enriched, dim + 1 the cell
/// pressure.
namespace ethos {

/// Adds a term of the weak form to the matrix and the right-hand side of the cell or face that the
/// values are at. These have values, gradients, quadrature points, JxW and, on a face, normals.
/// A term may involve the velocity and its test function alone.
template <int dim>
using CellTerm =
    std::function<void(const dealii::FEValues<dim> &values, dealii::FullMatrix<double> &matrix,
                       dealii::Vector<double> &right_hand_side)>;
template <int dim>
using FaceTerm =
    std::function<void(const dealii::FEFaceValues<dim> &values, dealii::FullMatrix<double> &matrix,
                       dealii::Vector<double> &right_hand_side)>;

/// A term N(u) that reads the velocity in `state`, which has ghosts. It adds the derivative N'(u)
/// to the matrix, and -N(u) to the right-hand side. It must be finite for a fluid at rest too.
template <int dim>
using NonlinearCellTerm = std::function<void(
    const dealii::FEValues<dim> &values, const dealii::TrilinosWrappers::MPI::BlockVector &state,
    dealii::FullMatrix<double> &matrix, dealii::Vector<double> &right_hand_side)>;
template <int dim>
using NonlinearFaceTerm =
    std::function<void(const dealii::FEFaceValues<dim> &values,
                       const dealii::TrilinosWrappers::MPI::BlockVector &state,
                       dealii::FullMatrix<double> &matrix,
                       dealii::Vector<double> &right_hand_side)>;

/// Adds a term to every case that is solved after this call, which then runs on the deal.II back
/// end. A name serves once in each dimension; a second use throws std::invalid_argument.
template <int dim>
void register_cell_term(const std::string &name, const CellTerm<dim> &term);
template <int dim>
void register_cell_term(const std::string &name, const NonlinearCellTerm<dim> &term);
/// The same on the faces of a boundary, named as in summary.json.
template <int dim>
void register_face_term(const std::string &name, const std::string &boundary,
                        const FaceTerm<dim> &term);
template <int dim>
void register_face_term(const std::string &name, const std::string &boundary,
                        const NonlinearFaceTerm<dim> &term);
/// Takes the terms of this name away again.
void unregister_term(const std::string &name);

/// A solved case in deal.II's terms. It must not outlive MPI.
template <int dim>
struct Solution {
  Results results;
  std::shared_ptr<const dealii::DoFHandler<dim>> dof_handler;
  std::shared_ptr<const dealii::Mapping<dim>> mapping;
  /// The velocity's block and the pressure's, with ghosts for the locally owned cells.
  dealii::TrilinosWrappers::MPI::BlockVector vector;
};

/// As Case::solve(), on the deal.II back end. Throws InputError if the case has another dimension.
template <int dim>
Solution<dim> solve(const Case &settings, const std::string &output_folder = "");

} // namespace ethos
