#include <ethos/equations/terms.h>

namespace ethos {

TermTraits traits_of(const Form &form) {
  return FlowTerms::traits(form) | StreamlineTerm::traits(form);
}

} // namespace ethos
