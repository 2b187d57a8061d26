#pragma once

#include <ethos/input/parameters.h>

namespace ethos {

/// Every parameter with its value, and paths made absolute: a file that repeats the run.
std::string parameters_as_used(const Parameters &parameters);

/// Every parameter with its default and meaning, as a .prm file.
std::string documented_defaults(const Declarations &declarations);

/// The same as the manual's Markdown page.
std::string parameter_reference(const Declarations &declarations);

} // namespace ethos
