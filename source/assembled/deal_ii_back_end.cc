#include <ethos/assembled/added_terms.h>
#include <ethos/assembled/back_end.h>
#include <ethos/assembled/cell_integrator.h>
#include <ethos/assembled/constrained.h>
#include <ethos/assembled/discretisation.h>
#include <ethos/assembled/triangulation.h>
#include <ethos/base/mpi.h>
#include <ethos/base/sparse_algebra.h>
#include <ethos/base/text.h>
#include <ethos/deal_ii.h>
#include <ethos/equations/known_values.h>

#include <deal.II/dofs/dof_tools.h>
#include <deal.II/lac/block_sparsity_pattern.h>
#include <deal.II/lac/trilinos_block_sparse_matrix.h>

#include <deque>

namespace ethos {

namespace {
using BlockMatrix = dealii::TrilinosWrappers::BlockSparseMatrix;

SparseMatrix from_trilinos(const Epetra_CrsMatrix &matrix, const Numbering &rows,
                           const Numbering &columns) {
  return matrix_by_rows(rows, columns, [&](int i, Rows &entries) {
    int size = 0;
    double *values = nullptr;
    int *places = nullptr;
    matrix.ExtractMyRowView(i, size, values, places);
    for (int k = 0; k < size; ++k)
      if (values[k] != 0)
        entries.add(static_cast<Index>(matrix.GCID64(places[k])), values[k]);
  });
}

template <int dim>
class DealIIBackEnd final : public FlowBackEnd {
public:
  DealIIBackEnd(const Space &space, const Settings &settings)
      : space_(space), file_(settings.file), dofs_(std::make_shared<Discretisation<dim>>(space)),
        fe_(dofs_->dof_handler.get_fe()),
        fe_values_(*dofs_->mapping, fe_, to_deal_ii<dim>(space.quadrature()), flags),
        face_values_(
            *dofs_->mapping, fe_,
            to_deal_ii<dim - 1>(cell_quadrature({dim - 1, space.mesh().shape().simplex},
                                                2 * space.velocity().element().degree() + 1)),
            flags | dealii::update_normal_vectors),
        cell_matrix_(fe_.n_dofs_per_cell()), cell_load_(fe_.n_dofs_per_cell()),
        indices_(fe_.n_dofs_per_cell()) {
    choose_terms();
    cell_load_at_rest_ = assemble_load({}, false);
    load_at_rest_ = added_.boundaries.empty() ? cell_load_at_rest_ : assemble_load({}, true);
    added_.are_symmetric = added_.are_linear && !mpi::any(!added_.are_symmetric);
  }

  BackEnd name() const override { return BackEnd::deal_ii; }
  std::any discretisation() const override { return dofs_; }

  Operator matrix(const Linearisation &equations) override {
    return as_operator(assembled(equations, true));
  }

  Vector added_load(const Linearisation &equations) override {
    return equations.added_state ? assemble_load(equations, true) : load_at_rest_;
  }

  Vector cell_terms(const Linearisation &equations, ConstValues x) override {
    Vector result = as_operator(assembled(equations, false))(x);
    if (added_.exist)
      add(space_.velocity(result), -1,
          equations.added_state ? assemble_load(equations, false) : cell_load_at_rest_);
    return result;
  }

  SparseMatrix velocity_block(const Linearisation &equations) override {
    return block(*assembled(equations, true), 0);
  }

  SparseMatrix divergence_block() override {
    if (!divergence_)
      divergence_ = block(recent_.empty() ? *assembled({}, true) : *recent_[0].matrix, 1) *
                    free_projection(space_);
    return divergence_;
  }

  Operator gradient() override { return transpose(divergence_block()).as_operator(); }

private:
  using BlockVector = typename Discretisation<dim>::BlockVector;
  using Cell = typename dealii::DoFHandler<dim>::active_cell_iterator;
  static inline const dealii::UpdateFlags flags = dealii::update_values | dealii::update_gradients |
                                                  dealii::update_quadrature_points |
                                                  dealii::update_JxW_values;

  struct Assembled {
    Linearisation equations;
    bool with_faces;
    std::shared_ptr<const BlockMatrix> matrix;
  };

  Operator as_operator(const std::shared_ptr<const BlockMatrix> &system_matrix) const {
    const auto source = std::make_shared<BlockVector>(dofs_->owned, MPI_COMM_WORLD);
    return {space_.size(), space_.size(),
            [dofs = dofs_, system_matrix, source,
             image = std::make_shared<BlockVector>(*source)](ConstValues x, Values y) {
              dofs->to_blocks(x, *source);
              system_matrix->vmult(*image, *source);
              dofs->from_blocks(*image, y);
            }};
  }

  void set_state(const Linearisation &equations) {
    if (added_.are_linear)
      return;
    Vector x = equations.added_state ? *equations.added_state : Vector();
    x.resize(space_.size());
    state_ = std::make_unique<BlockVector>(dofs_->solution(x));
  }

  /// A Newton step needs two: its own, and Picard's for the residual and the preconditioner.
  std::shared_ptr<const BlockMatrix> assembled(const Linearisation &equations, bool with_faces) {
    with_faces = with_faces && !added_.boundaries.empty();
    for (const Assembled &earlier : recent_)
      if (earlier.with_faces == with_faces && earlier.equations.is_same_as(equations))
        return earlier.matrix;
    recent_.resize(std::min<std::size_t>(recent_.size(), 1));
    return recent_
        .emplace_front(Assembled{equations, with_faces, assemble_system(equations, with_faces)})
        .matrix;
  }

  /// The columns of the velocity in a row of blocks.
  SparseMatrix block(const BlockMatrix &matrix, int row) const {
    const auto &selections = dofs_->selections;
    return selections[row] *
           from_trilinos(matrix.block(row, 0).trilinos_matrix(), selections[row].columns(),
                         selections[0].columns()) *
           transpose(selections[0]);
  }

  const dealii::TrilinosWrappers::BlockSparsityPattern &sparsity(bool couples_components) {
    auto &pattern = patterns_[couples_components ? 1 : 0];
    if (pattern)
      return *pattern;
    const unsigned int n = fe_.n_components();
    const unsigned int p = space_.components();
    dealii::Table<2, dealii::DoFTools::Coupling> coupling(n, n);
    for (unsigned int c = 0; c < n; ++c)
      for (unsigned int d = 0; d < n; ++d)
        coupling[c][d] = (c < p && d < p ? c == d || couples_components : c < p || d < p)
                             ? dealii::DoFTools::always
                             : dealii::DoFTools::none;
    pattern = std::make_unique<dealii::TrilinosWrappers::BlockSparsityPattern>(
        dofs_->owned, dofs_->owned, dofs_->relevant, MPI_COMM_WORLD);
    dealii::DoFTools::make_sparsity_pattern(dofs_->dof_handler, coupling, *pattern,
                                            dofs_->constraints, false, mpi::rank());
    pattern->compress();
    return *pattern;
  }

  /// Calls visit(cell, its number in the mesh), with the values and the indices at that cell.
  template <class Visitor>
  void for_each_cell(const Visitor &visit) {
    int number = 0;
    next_face_ = space_.mesh().boundary_faces().begin();
    for (const Cell &cell : dofs_->dof_handler.active_cell_iterators())
      if (cell->is_locally_owned()) {
        fe_values_.reinit(cell);
        cell->get_dof_indices(indices_);
        visit(cell, number++);
      }
  }

  bool is_pressure(unsigned int k) const {
    return static_cast<int>(fe_.system_to_component_index(k).first) >= space_.components();
  }

  template <int body_dim>
  void evaluate(CellFunctions<body_dim> &functions) const {
    auto function = functions.values.begin();
    for (const unsigned int q : fe_values_.quadrature_point_indices())
      for (const unsigned int k : fe_values_.dof_indices()) {
        const int c = functions.components[k];
        const bool is_velocity = c != CellFunctions<body_dim>::pressure;
        (is_velocity ? function->velocity[c] : function->pressure) = fe_values_.shape_value(k, q);
        for (int d = 0; d < dim && is_velocity; ++d)
          function->gradient[c][d] = fe_values_.shape_grad(k, q)[d];
        ++function;
      }
  }

  std::shared_ptr<const BlockMatrix> assemble_system(const Linearisation &equations,
                                                     bool with_faces) {
    if (space_.coordinates().is_axisymmetric)
      return assemble_in<3>(equations, with_faces);
    return assemble_in<dim>(equations, with_faces);
  }

  template <int body_dim>
  std::shared_ptr<const BlockMatrix> assemble_in(const Linearisation &equations, bool with_faces) {
    const auto system_matrix = std::make_shared<BlockMatrix>();
    system_matrix->reinit(sparsity(equations.traits().couples_components || added_.exist ||
                                   space_.coordinates().has_swirl));
    CellMap map(space_.mesh(), space_.quadrature());
    const FieldValues wind(space_.velocity(), map);
    CellIntegrator<body_dim> integrator(space_);
    CellFunctions<body_dim> functions;
    for (unsigned int k = 0; k < fe_.n_dofs_per_cell(); ++k)
      functions.components.push_back(is_pressure(k) ? CellFunctions<body_dim>::pressure
                                                    : fe_.system_to_component_index(k).first);
    functions.values.resize(indices_.size() * fe_values_.n_quadrature_points);
    set_state(equations);
    for_each_cell([&](const Cell &cell, int number) {
      evaluate(functions);
      map.reinit(number);
      integrator.weights = body_weights(fe_values_, space_.coordinates());
      integrator.known.clear();
      for (int q = 0; q < map.size(); ++q)
        integrator.known.push_back(known_at<body_dim>(equations, map, wind, q));
      integrator.integrate(equations.form(), functions, functions,
                           {&cell_matrix_(0, 0), cell_matrix_.n_elements()});
      add_terms(cell, number, with_faces, [](const AddedTerm &) {});
      dofs_->constraints.distribute_local_to_global(cell_matrix_, indices_, *system_matrix);
    });
    system_matrix->compress(dealii::VectorOperation::add);
    return system_matrix;
  }

  /// A nonlinear term N(u) becomes N'(s) u = N'(s) s - N(s), about the state s.
  template <class Linear, class Nonlinear, class ShapeValues>
  void add_term(const AddedTerm &term, const Cell &cell, const ShapeValues &values) {
    if (term.is_linear)
      return std::any_cast<const Linear &>(term.function)(values, cell_matrix_, cell_load_);
    dealii::FullMatrix<double> derivative(indices_.size());
    std::any_cast<const Nonlinear &>(term.function)(values, *state_, derivative, cell_load_);
    dealii::Vector<double> state(indices_.size());
    cell->get_dof_values(*state_, state);
    derivative.vmult_add(cell_load_, state);
    cell_matrix_.add(1., derivative);
  }

  /// Calls after(term) each time that one has added to the cell's matrix and load.
  template <class Check>
  void add_terms(const Cell &cell, int number, bool with_faces, const Check &after) {
    for (const auto &[term, boundary] : terms_)
      if (!term.is_on_faces) {
        add_term<CellTerm<dim>, NonlinearCellTerm<dim>>(term, cell, fe_values_);
        after(term);
      }
    for (; with_faces && next_face_ != space_.mesh().boundary_faces().end() &&
           next_face_->cell == number;
         ++next_face_)
      for (const auto &[term, boundary] : terms_)
        if (term.is_on_faces && next_face_->lies_on(boundary)) {
          face_values_.reinit(cell, next_face_->face);
          add_term<FaceTerm<dim>, NonlinearFaceTerm<dim>>(term, cell, face_values_);
          after(term);
        }
  }

  std::string label(const AddedTerm &term) const {
    return file_ + ": the registered term " + quote(term.name);
  }

  void choose_terms() {
    const std::vector<Boundary> &boundaries = space_.mesh().boundaries();
    std::vector<std::string> names;
    for (const Boundary &boundary : boundaries)
      names.push_back(boundary.name);
    for (const AddedTerm &term : added_terms()) {
      if (std::none_of(added_terms().begin(), added_terms().end(), [&](const AddedTerm &other) {
            return other.name == term.name && other.dim == dim;
          }))
        throw InputError(label(term) + format(" is for %dD, but 'Dimension' is %d", term.dim, dim));
      if (term.dim != dim)
        continue;
      if (space_.coordinates().is_axisymmetric)
        throw InputError(label(term) +
                         " integrates over a plane mesh, but 'Coordinates' is 'axisymmetric'");
      const auto b =
          static_cast<int>(std::find(names.begin(), names.end(), term.boundary) - names.begin());
      terms_.emplace_back(term, b);
      added_.exist = true;
      added_.are_linear &= term.is_linear;
      if (!term.is_on_faces)
        continue;
      if (b == count_of(names) || !space_.mesh().has_faces(b))
        throw InputError(label(term) + " is for " + quote(term.boundary) +
                         ", which has no face on this mesh" + suggestion(term.boundary, names));
      if (fixes_velocity(boundaries[b].type()))
        throw InputError(label(term) + " would do nothing, since the velocity on " +
                         quote(term.boundary) + " is prescribed");
      added_.boundaries.insert(b);
    }
  }

  void check(const AddedTerm &term, int cell) {
    const auto fail = [&](const char *cause) {
      throw InputError(label(term) + cause + " in the cell at " +
                       to_text(space_.mesh().bounding_box(cell).centre(), dim));
    };
    const double round_off = 1e-12 * cell_matrix_.linfty_norm();
    for (const unsigned int i : fe_values_.dof_indices())
      for (const unsigned int j : fe_values_.dof_indices()) {
        if (!std::isfinite(cell_matrix_(i, j) + cell_load_(i)))
          fail(" is NaN or infinite");
        if (is_pressure(i) &&
            (cell_matrix_(i, j) != 0 || cell_matrix_(j, i) != 0 || cell_load_(i) != 0))
          fail(" may involve the velocity alone, but involves the pressure");
        added_.are_symmetric &= std::abs(cell_matrix_(i, j) - cell_matrix_(j, i)) <= round_off;
      }
  }

  Vector assemble_load(const Linearisation &equations, bool with_faces) {
    if (!added_.exist)
      return {};
    set_state(equations);
    BlockVector blocks(dofs_->owned, dofs_->relevant, MPI_COMM_WORLD, true);
    mpi::agree([&] {
      for_each_cell([&](const Cell &cell, int number) {
        cell_matrix_ = 0;
        cell_load_ = 0;
        add_terms(cell, number, with_faces, [&](const AddedTerm &term) { check(term, number); });
        dofs_->constraints.distribute_local_to_global(cell_load_, indices_, blocks);
      });
    });
    blocks.compress(dealii::VectorOperation::add);
    Vector load(space_.size());
    dofs_->from_blocks(blocks, load);
    load.resize(space_.velocity_size());
    return load;
  }

  const Space &space_;
  std::string file_;
  std::shared_ptr<const Discretisation<dim>> dofs_;
  const dealii::FiniteElement<dim> &fe_;
  dealii::FEValues<dim> fe_values_;
  dealii::FEFaceValues<dim> face_values_;
  dealii::FullMatrix<double> cell_matrix_;
  dealii::Vector<double> cell_load_;
  std::vector<dealii::types::global_dof_index> indices_;
  std::vector<BoundaryFace>::const_iterator next_face_;
  std::vector<std::pair<AddedTerm, int>> terms_; ///< with the numbers of their boundaries
  Vector load_at_rest_, cell_load_at_rest_;      ///< with and without the faces
  std::unique_ptr<BlockVector> state_;
  std::array<std::unique_ptr<dealii::TrilinosWrappers::BlockSparsityPattern>, 2> patterns_;
  std::deque<Assembled> recent_;
  SparseMatrix divergence_;
};
} // namespace

std::shared_ptr<FlowBackEnd> deal_ii_back_end(const Space &space, const Settings &settings) {
  if (space.dim() == 2)
    return std::make_shared<DealIIBackEnd<2>>(space, settings);
  return std::make_shared<DealIIBackEnd<3>>(space, settings);
}

} // namespace ethos
