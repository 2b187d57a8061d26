#include <ethos/base/text.h>
#include <ethos/space/mixed_element.h>

#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/fe_simplex_p_bubbles.h>
#include <deal.II/fe/fe_system.h>

namespace ethos {

namespace {
template <int dim>
MixedElement base_elements(const std::shared_ptr<dealii::FESystem<dim>> &system) {
  const auto base = [&](unsigned int i) {
    return Element(
        std::shared_ptr<const dealii::FiniteElement<dim>>(system, &system->base_element(i)));
  };
  return {base(0), base(1), base(2), ""};
}

template <int dim>
MixedElement taylor_hood(bool simplex, int degree) {
  using namespace dealii;
  if (simplex)
    return base_elements(std::make_shared<FESystem<dim>>(
        FE_SimplexP<dim>(degree), dim, FE_SimplexP<dim>(degree - 1), 1, FE_SimplexDGP<dim>(0), 1));
  return base_elements(std::make_shared<FESystem<dim>>(
      FE_Q<dim>(degree), dim, FE_Q<dim>(degree - 1), 1, FE_DGQ<dim>(0), 1));
}
} // namespace

MixedElement make_mixed_element(CellShape shape, const ElementSettings &settings) {
  const int degree = settings.degree;
  MixedElement element = shape.dim == 2 ? taylor_hood<2>(shape.simplex, degree)
                                        : taylor_hood<3>(shape.simplex, degree);
  // P2-P1* is unstable on tetrahedra. The bubbles that cure it cannot stand inside an FESystem of
  // deal.II 9.4, which overruns a table of face orientations.
  const bool bubbles = shape.simplex && shape.dim == 3 && settings.enriched;
  if (bubbles)
    element.velocity = Element(std::shared_ptr<const dealii::FiniteElement<3>>(
        std::make_shared<dealii::FE_SimplexP_Bubbles<3>>(2)));
  const char family = shape.simplex ? 'P' : 'Q';
  element.name = format("%c%d%s-%c%d%s", family, degree, bubbles ? "+" : "", family, degree - 1,
                        settings.enriched ? "*" : "");
  return element;
}

} // namespace ethos
