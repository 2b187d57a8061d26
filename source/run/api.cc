#include <ethos/base/mpi.h>
#include <ethos/base/text.h>
#include <ethos/ethos.h>
#include <ethos/input/prm_reader.h>
#include <ethos/input/study.h>
#include <ethos/preconditioners/registry.h>
#include <ethos/run/case_runner.h>
#include <ethos/run/runtime.h>
#include <ethos/run/single_case.h>

#include <algorithm>
#include <cmath>

namespace ethos {

struct Results::Data {
  KeptFlow flow;
  Columns history;
};

struct Case::Data {
  Parameters parameters;

  const Parameters &single_case() const {
    if (Study(parameters).varies())
      throw InputError(
          parameters.file() +
          ": a Case cannot hold {a|b} values; set() one of each, or use run_program()");
    return parameters;
  }
};

Case::Case(const std::string &prm_file) {
  start_runtime();
  data_ = std::make_shared<Data>(Data{read_parameters(prm_file, current_declarations())});
}

Case &Case::set(const std::string &section_and_key, const std::string &value) {
  Data changed = *data_;
  changed.parameters.apply_override(section_and_key + "=" + value);
  data_ = std::make_shared<Data>(std::move(changed));
  return *this;
}

Case &Case::constant(const std::string &name, double value) {
  Data changed = *data_;
  changed.parameters.set_constant(name + "=" + shortest(value));
  data_ = std::make_shared<Data>(std::move(changed));
  return *this;
}

void Case::validate() const {
  Console console(Console::Detail::silent);
  validate_case(data_->single_case(), console);
}

Results Case::solve(const std::string &output_folder) const {
  return CaseRunner::solve(*this, output_folder, {});
}

Results Case::solve(const std::string &output_folder,
                    const std::function<bool()> &must_stop) const {
  return CaseRunner::solve(*this, output_folder, {}, must_stop);
}

Results CaseRunner::solve(const Case &settings, const std::string &output_folder,
                          CaseOptions options, const std::function<bool()> &must_stop) {
  Console console(Console::Detail::silent, must_stop);
  std::shared_ptr<const Results::Data> data;
  options.keep = [&](KeptFlow flow, Columns history) {
    data = std::make_shared<Results::Data>(Results::Data{std::move(flow), std::move(history)});
  };
  Results results(
      json_text(run_case(settings.data_->single_case(), output_folder, console, options)));
  results.data_ = std::move(data);
  return results;
}

const Columns &Results::history() const {
  static const Columns none;
  return data_ ? data_->history : none;
}

Columns Results::sample(ConstValues points) const {
  if (!data_)
    throw std::logic_error("these results were made from a summary, and have no flow to sample");
  return data_->flow.sample(points);
}

namespace {
Json find(const std::string &json, const std::string &pointer, bool is_text) {
  Json value = pointer.rfind('/', 0) == 0 ? at(Json::parse(json), pointer) : Json();
  if (is_text ? !value.is_string() : !value.is_number())
    throw std::out_of_range(std::string("the summary has no ") + (is_text ? "text" : "number") +
                            " at '" + pointer + "'");
  return value;
}

bool is_finite(ConstValues values) {
  return !mpi::any(!std::all_of(values.begin(), values.end(),
                                [](double value) { return std::isfinite(value); }));
}

template <class Kind>
void offer(Registry<Kind> &registry, const std::string &name, const PreconditionerFactory &factory,
           std::size_t (Context::*size)() const) {
  registry.add(name, [=](Ingredients &in) {
    const Operator given = factory(in);
    const std::size_t block = (in.*size)();
    if (!given || given.rows() != block || given.columns().value_or(block) != block)
      throw std::invalid_argument("the preconditioner " + quote(name) +
                                  format(" maps %zu values to %zu, but its block has %zu",
                                         given.columns().value_or(block), given.rows(), block));
    return Operator(block, block, [&in, given, name](ConstValues r, Values z) {
      given.apply(r, z);
      if (!is_finite(z) && is_finite(r))
        in.diagnostics.culprit = name;
    });
  });
}
} // namespace

double Results::number(const std::string &pointer) const {
  return find(json_, pointer, false).get<double>();
}

std::string Results::text(const std::string &pointer) const {
  return find(json_, pointer, true).get<std::string>();
}

void register_schur_complement(const std::string &name, const PreconditionerFactory &factory) {
  offer(schur_complements(), name, factory, &Context::pressure_size);
}

void register_velocity_block(const std::string &name, const PreconditionerFactory &factory) {
  offer(velocity_blocks(), name, factory, &Context::velocity_size);
}

} // namespace ethos
