#include <ethos/assembled/added_terms.h>
#include <ethos/assembled/discretisation.h>
#include <ethos/base/text.h>
#include <ethos/deal_ii.h>
#include <ethos/run/case_runner.h>

namespace ethos {

template <int dim>
void register_cell_term(const std::string &name, const CellTerm<dim> &term) {
  add_term({name, dim, false, true, "", term});
}

template <int dim>
void register_cell_term(const std::string &name, const NonlinearCellTerm<dim> &term) {
  add_term({name, dim, false, false, "", term});
}

template <int dim>
void register_face_term(const std::string &name, const std::string &boundary,
                        const FaceTerm<dim> &term) {
  add_term({name, dim, true, true, boundary, term});
}

template <int dim>
void register_face_term(const std::string &name, const std::string &boundary,
                        const NonlinearFaceTerm<dim> &term) {
  add_term({name, dim, true, false, boundary, term});
}

void unregister_term(const std::string &name) {
  remove_terms(name);
}

template <int dim>
Solution<dim> solve(const Case &settings, const std::string &output_folder) {
  Solution<dim> solution{Results(""), nullptr, nullptr, {}};
  CaseOptions options;
  options.check = [](const Settings &read) {
    if (read.dim != dim)
      throw InputError(read.file +
                       format(": 'Dimension' is %d, but the program solves in %dD", read.dim, dim));
  };
  options.inspect = [&](const Transport &transport, ConstValues x) {
    const auto dofs = std::any_cast<std::shared_ptr<const Discretisation<dim>>>(
        transport.problem().flow.back_end().discretisation());
    solution.dof_handler = {dofs, &dofs->dof_handler};
    solution.mapping = dofs->mapping;
    typename Discretisation<dim>::BlockVector vector = dofs->solution(x);
    solution.vector.swap(vector);
  };
  solution.results =
      CaseRunner::solve(Case(settings).set("Linear solver/Back end", name_of(BackEnd::deal_ii)),
                        output_folder, options);
  return solution;
}

template void register_cell_term<2>(const std::string &, const CellTerm<2> &);
template void register_cell_term<3>(const std::string &, const CellTerm<3> &);
template void register_face_term<2>(const std::string &, const std::string &, const FaceTerm<2> &);
template void register_face_term<3>(const std::string &, const std::string &, const FaceTerm<3> &);
template void register_cell_term<2>(const std::string &, const NonlinearCellTerm<2> &);
template void register_cell_term<3>(const std::string &, const NonlinearCellTerm<3> &);
template void register_face_term<2>(const std::string &, const std::string &,
                                    const NonlinearFaceTerm<2> &);
template void register_face_term<3>(const std::string &, const std::string &,
                                    const NonlinearFaceTerm<3> &);
template Solution<2> solve(const Case &, const std::string &);
template Solution<3> solve(const Case &, const std::string &);

} // namespace ethos
