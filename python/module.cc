// The C++ interface as it is. ethos/__init__.py gives it Python's manners.

#include <ethos/ethos.h>

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

namespace py = pybind11;

namespace {
using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;

py::dict to_arrays(const ethos::Columns &columns) {
  py::dict arrays;
  for (const auto &[name, values] : columns)
    arrays[py::str(name)] = Array(static_cast<py::ssize_t>(values.size()), values.data());
  return arrays;
}

/// Python's handlers run only if they are asked to. What one raises on any rank ends all.
ethos::Results solve(const ethos::Case &settings, const std::string &folder) {
  try {
    return settings.solve(folder, [] { return PyErr_CheckSignals() != 0; });
  } catch (const ethos::Interrupted &error) {
    if (PyErr_Occurred() == nullptr)
      PyErr_SetString(PyExc_KeyboardInterrupt, error.what());
    throw py::error_already_set();
  }
}
} // namespace

PYBIND11_MODULE(_ethos, module) {
  py::register_exception<ethos::InputError>(module, "InputError", PyExc_ValueError);
  py::register_exception<ethos::SystemError>(module, "SystemFailure", PyExc_RuntimeError);
  py::class_<ethos::Results>(module, "Results")
      .def("json", &ethos::Results::json)
      .def("history", [](const ethos::Results &results) { return to_arrays(results.history()); })
      .def("sample", [](const ethos::Results &results, const Array &points) {
        return to_arrays(results.sample({points.data(), static_cast<std::size_t>(points.size())}));
      });
  py::class_<ethos::Case>(module, "Case")
      .def(py::init<const std::string &>())
      .def("set", [](ethos::Case &settings, const std::string &key,
                     const std::string &value) { settings.set(key, value); })
      .def("constant", [](ethos::Case &settings, const std::string &name,
                          double value) { settings.constant(name, value); })
      .def("validate", &ethos::Case::validate)
      .def("solve", solve);
}
