#include <ethos/equations/terms.h>

namespace ethos {

TermTraits traits_of(const Form &form) {
  TermTraits traits = FlowTerms::traits(form) | StreamlineTerm::traits(form);
  traits.spans_cell = form.is_conservative || form.stabilisation.streamline;
  return traits;
}

} // namespace ethos
