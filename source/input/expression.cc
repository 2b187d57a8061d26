#include <ethos/base/error.h>
#include <ethos/base/index.h>
#include <ethos/base/text.h>
#include <ethos/input/decoding.h>
#include <ethos/input/expression.h>
#include <ethos/input/expression_syntax.h>
#include <ethos/input/limits.h>

#include <muParser.h>

#include <cctype>
#include <deque>
#include <regex>
#include <set>

namespace ethos {

namespace {
/// What the tables of an expression have been asked in one evaluation.
struct TableLog {
  struct Call {
    const Tables::value_type *table;
    std::array<double, Table::most_arguments> arguments;
  };
  std::optional<Call> outside;
  double stand_in = NAN; ///< for a value outside its table
  std::vector<Call> *calls = nullptr;
};

struct TableBinding {
  Tables::value_type table;
  TableLog &log;
};

template <class... Numbers>
double look_up(void *data, Numbers... numbers) {
  const auto &[table, log] = *static_cast<const TableBinding *>(data);
  const TableLog::Call call{&table, {numbers...}};
  if (log.calls != nullptr)
    log.calls->push_back(call);
  const double value = (*table.second)(call.arguments);
  if (!std::isnan(value) || std::isnan((numbers + ...)))
    return value;
  log.outside = log.outside.value_or(call);
  return log.stand_in;
}

void define_table(mu::Parser &parser, TableBinding &binding) {
  const std::string &name = binding.table.first;
  if (const int count = binding.table.second->n_arguments(); count == 1)
    parser.DefineFunUserData(name, look_up<double>, &binding);
  else if (count == 2)
    parser.DefineFunUserData(name, look_up<double, double>, &binding);
  else
    parser.DefineFunUserData(name, look_up<double, double, double>, &binding);
}

double modulo(double a, double b) {
  const double rest = std::fmod(a, b);
  // Adding b to a tiny rest would round to b.
  return rest * b >= 0 || std::isnan(rest) ? rest + 0. : rest + b == b ? 0 : rest + b;
}

/// The least or the largest. Unlike muParser's, it does not hide a NaN.
template <class Order>
double extreme(const double *values, int count) {
  const double *end = values + count;
  return std::any_of(values, end, [](double value) { return std::isnan(value); })
             ? NAN
             : *std::min_element(values, end, Order());
}

/// Beside muParser's own, the functions that deal.II's FunctionParser offers.
void define_functions(mu::Parser &parser) {
  parser.DefineFun("min", extreme<std::less<>>);
  parser.DefineFun("max", extreme<std::greater<>>);
  parser.DefineFun("mod", modulo);
  // muParser's formulas lose their digits for tiny and large arguments.
  parser.DefineFun(
      "asinh", +[](double a) { return std::asinh(a); });
  parser.DefineFun(
      "acosh", +[](double a) { return std::acosh(a); });
  parser.DefineFun(
      "atanh", +[](double a) { return std::atanh(a); });
  parser.DefineFun(
      "if", +[](double test, double yes, double no) { return test != 0 ? yes : no; });
  parser.DefineFun(
      "pow", +[](double a, double b) { return std::pow(a, b); });
  parser.DefineFun(
      "log", +[](double a) { return std::log(a); });
  parser.DefineFun(
      "int", +[](double a) { return std::round(a); });
  parser.DefineFun(
      "ceil", +[](double a) { return std::ceil(a); });
  parser.DefineFun(
      "floor", +[](double a) { return std::floor(a); });
  parser.DefineFun(
      "cot", +[](double a) { return 1 / std::tan(a); });
  parser.DefineFun(
      "csc", +[](double a) { return 1 / std::sin(a); });
  parser.DefineFun(
      "sec", +[](double a) { return 1 / std::cos(a); });
  parser.DefineFun(
      "erf", +[](double a) { return std::erf(a); });
  parser.DefineFun(
      "erfc", +[](double a) { return std::erfc(a); });
}

/// For a name that only other keys know; else empty.
std::string homes_of(const std::string &name, const Definitions &known) {
  if (name == "x" || name == "y" || name == "z")
    return "it is known in fields, and this is a number";
  if (name == "t")
    return "fields may use the time, but only if 'Time/End' is set";
  if (name == "nx" || name == "ny" || name == "nz")
    return "the normal is known in a boundary's 'Value', a scalar's 'Values' and 'Fluxes', and an "
           "'Integral'";
  if (name == "shear_rate")
    return "it is known in 'Viscosity', 'Source' and an 'Integral'";
  if (std::count(known.scalars.begin(), known.scalars.end(), name) > 0)
    return "scalars are known in 'Viscosity', 'Body force', 'Drag', 'Source', 'Fluxes', "
           "'Diffusivity', 'Conductivity', 'Capacity' and an 'Integral'";
  return "";
}

std::string explanation(const mu::ParserError &error, const mu::Parser &parser,
                        const Definitions &known) {
  const std::string token = trim(error.GetToken());
  if (const auto table = known.tables.find(token); table != known.tables.end()) {
    const int count = table->second->n_arguments();
    return "the table " + quote(token) +
           format(" has %d columns, and so takes %d argument%s in parentheses", count + 1, count,
                  count == 1 ? "" : "s");
  }
  if (error.GetCode() != mu::ecUNASSIGNABLE_TOKEN ||
      std::isalpha(static_cast<unsigned char>(token[0])) == 0)
    return lowercase(error.GetMsg().substr(0, 1)) + trim(error.GetMsg().substr(1, 200));
  if (const std::string homes = homes_of(token, known); !homes.empty())
    return quote(token) + " may not stand here: " + homes;
  if (token == "ux" || token == "uy" || token == "uz")
    return quote(token) + " may not stand here: it is known in 'Drag', 'Source' and an 'Integral'";
  if (std::count(integrand_names.begin(), integrand_names.end(), token) > 0)
    return quote(token) + " may not stand here: it is known in an 'Integral'";
  std::vector<std::string> names;
  for (const auto &constant : parser.GetConst())
    names.push_back(constant.first);
  for (const auto &function : parser.GetFunDef())
    names.push_back(function.first);
  for (const auto &variable : parser.GetVar())
    names.push_back(variable.first);
  const std::string meant = closest(token, names);
  const bool helpful = !meant.empty() && meant != token &&
                       (token.size() > 2 || lowercase(meant) == lowercase(token));
  return "unknown name " + quote(token) + (helpful ? "; did you mean " + quote(meant) + "?" : "");
}
} // namespace

struct Expression::Parsers {
  double evaluate(mu::Parser &parser);

  Point position;
  Vector values;
  Definitions known;
  TableLog log;
  std::deque<TableBinding> tables;
  std::vector<mu::Parser> components;
  std::map<std::string, std::set<int>> used; ///< the components that use each variable
};

/// A comparison would hide a NaN, and if() evaluates the branch that it drops. So an argument
/// outside a table counts where the value there would matter.
double Expression::Parsers::evaluate(mu::Parser &parser) {
  const std::optional<TableLog::Call> earlier = std::exchange(log.outside, std::nullopt);
  double value = parser.Eval();
  for (const double stand_in : {-1e300, 0., 1e300})
    if (log.outside) {
      log.stand_in = stand_in;
      value = parser.Eval() == value ? value : NAN;
    }
  log.stand_in = NAN;
  if (earlier || !std::isnan(value))
    log.outside = earlier;
  return value;
}

void check_new_name(const std::string &name, const std::string &label, const Definitions &known) {
  const std::string start = label + ": " + quote(name);
  if (name.size() > 64 || !std::regex_match(name, std::regex("[A-Za-z][A-Za-z0-9_]*")))
    throw InputError(
        start +
        " is no name for expressions: use up to 64 letters, digits and '_', with a letter first");
  mu::Parser parser;
  define_functions(parser);
  const bool is_constant = known.constants.count(name) > 0;
  if (is_constant || known.tables.count(name) > 0 || parser.GetFunDef().count(name) > 0 ||
      name == "pi" || name == "Pi" || !homes_of(name, {}).empty())
    throw InputError(start + (is_constant ? " is a constant" : " has a meaning") +
                     " already; choose another name");
}

Expression::Expression(const std::string &text, int components, int dim, const Definitions &known,
                       std::string label, const std::vector<std::string> &variables)
    : parsers_(std::make_shared<Parsers>()), label_(std::move(label)), dim_(dim) {
  if (text.size() > limits::expression_length)
    throw InputError(label_ + format(": the expression has %zu characters; the limit is %zu",
                                     text.size(), limits::expression_length));
  refuse_decimal_commas(text, label_);
  std::vector<std::string> pieces = split(plain_symbols(text), ';');
  if (pieces.size() > 1 && pieces.back().empty())
    pieces.pop_back();
  for (const std::string &piece : pieces)
    if (const auto parts = split(piece, ','); parts.size() > 1)
      throw InputError(label_ + ": " + quote(piece) + " has a comma; " +
                       (components > 1 ? "separate the components with ';' and " : "") +
                       "write decimals with a point, not a decimal comma");
  const bool may_swirl = known.may_swirl && components == 2;
  components += may_swirl && pieces.size() == 3 ? 1 : 0;
  if (count_of(pieces) != components)
    throw InputError(label_ + ": " + quote(text) +
                     format(" has %zu component%s, but needs %d%s%s", pieces.size(),
                            pieces.size() == 1 ? "" : "s", components, may_swirl ? " or 3" : "",
                            components > 1 ? ", separated by ';'" : ""));

  parsers_->values.resize(variables.size());
  parsers_->known = known;
  for (const auto &table : known.tables)
    if (text.find(table.first) != std::string::npos)
      parsers_->tables.push_back({table, parsers_->log});
  const Constants &constants = known.constants;
  parsers_->components.resize(components);
  for (int c = 0; c < components; ++c) {
    mu::Parser &parser = parsers_->components[c];
    try {
      // It would multiply out (a - y) / b, which then misses 0, and truncate constants in && and
      // ||.
      parser.EnableOptimizer(false);
      define_functions(parser);
      for (TableBinding &table : parsers_->tables)
        define_table(parser, table);
      parser.DefineConst("pi", pi);
      parser.DefineConst("Pi", pi);
      for (const auto &[name, value] : constants)
        parser.DefineConst(name, value);
      for (int d = 0; d < (dim > 0 ? 3 : 0); ++d) // z is 0 in 2D, so that one field serves both
        parser.DefineVar(std::string(1, "xyz"[d]), &parsers_->position[d]);
      for (std::size_t k = 0; k < variables.size(); ++k)
        if (constants.count(variables[k]) == 0)
          parser.DefineVar(variables[k], &parsers_->values[k]);
      if (known.clock && constants.count("t") == 0)
        parser.DefineVar("t", known.clock.get());
      parser.SetExpr(for_muparser(pieces[c], label_));
      parser.Eval();
      for (const auto &variable : parser.GetUsedVar())
        parsers_->used[variable.first].insert(c);
      parser.Eval(); // listing the variables has dropped the compiled form
      if (parser.GetNumResults() != 1)
        throw InputError(label_ + ": " + quote(pieces[c]) + " has a stray comma");
    } catch (const mu::ParserError &error) {
      throw InputError(label_ + ": cannot read " + quote(pieces[c]) + ": " +
                       explanation(error, parser, known));
    }
  }
}

int Expression::components() const {
  return parsers_ ? count_of(parsers_->components) : 0;
}

bool Expression::is_constant() const {
  return parsers_->used.empty();
}

bool Expression::uses(const std::string &variable) const {
  return parsers_ && parsers_->used.count(variable) > 0;
}

bool Expression::uses(const std::string &variable, int component) const {
  return uses(variable) && parsers_->used.at(variable).count(component) > 0;
}

bool Expression::uses_more_than_place() const {
  return parsers_ &&
         std::any_of(parsers_->used.begin(), parsers_->used.end(), [](const auto &used) {
           return used.first != "x" && used.first != "y" && used.first != "z";
         });
}

std::vector<Expression> Expression::parts_in_time() const {
  std::vector<std::string> texts;
  for (const mu::Parser &parser : parsers_->components)
    texts.push_back(parser.GetExpr());
  std::vector<Expression> parts;
  for (std::set<std::string> seen; !texts.empty();) {
    const std::string text = trim(texts.back());
    texts.pop_back();
    if (text.find('t') == std::string::npos || !seen.insert(text).second)
      continue;
    try {
      if (Expression part(text, 1, 0, parsers_->known, label_); part.uses("t"))
        parts.push_back(std::move(part));
    } catch (const InputError &) { // it has other variables
      for (std::string &operand : operands(text))
        texts.push_back(std::move(operand));
    }
  }
  return parts;
}

Vector Expression::kinks_in_time(double end, double share) const {
  if (!uses("t") || parsers_->tables.empty())
    return {};
  constexpr std::array<double, 3> shares = {0, 0.618, 1};
  std::array<std::vector<TableLog::Call>, 3> calls;
  parsers_->position = {}; // so that all ranks find the same
  std::fill(parsers_->values.begin(), parsers_->values.end(), 0);
  const double now = *parsers_->known.clock;
  for (std::size_t k = 0; k < shares.size(); ++k) {
    *parsers_->known.clock = shares[k] * end;
    parsers_->log.calls = &calls[k];
    for (const mu::Parser &parser : parsers_->components)
      parser.Eval();
  }
  parsers_->log.calls = nullptr;
  *parsers_->known.clock = now;

  Vector times;
  for (std::size_t k = 0; k < std::min({calls[0].size(), calls[1].size(), calls[2].size()}); ++k)
    for (int a = 0; a < calls[0][k].table->second->n_arguments(); ++a) {
      const double first = calls[0][k].arguments[a];
      const double rise = calls[2][k].arguments[a] - first;
      if (std::abs(calls[1][k].arguments[a] - first - shares[1] * rise) < 1e-12 * std::abs(rise))
        for (const double place : calls[0][k].table->second->kinks(a, first, first + rise, share))
          times.push_back((place - first) / rise * end);
    }
  return times;
}

Expression Expression::times(double factor) const {
  Expression product = *this;
  product.factor_ *= factor;
  return product;
}

Point Expression::unchecked(const Point &point, ConstValues values) const {
  std::copy_n(values.begin(), std::min(values.size(), parsers_->values.size()),
              parsers_->values.begin());
  parsers_->position = point;
  parsers_->log.outside.reset();
  Point value;
  for (std::size_t c = 0; c < parsers_->components.size(); ++c)
    value[c] = factor_ * parsers_->evaluate(parsers_->components[c]);
  return value;
}

std::optional<std::string> Expression::missed_table() const {
  const std::optional<TableLog::Call> &call = parsers_->log.outside;
  if (!call)
    return std::nullopt;
  const auto &[name, table] = *call->table;
  return "the expression needs " + name +
         table->why_outside(ConstValues(call->arguments).part(0, table->n_arguments()));
}

Point Expression::operator()(const Point &point, ConstValues values) const {
  const Point value = unchecked(point, values);
  if (std::all_of(value.begin(), value.end(), [](double part) { return std::isfinite(part); }))
    return value;
  const std::string where = (dim_ > 0 ? " at " + to_text(point, dim_) : "") +
                            (uses("t") ? format(" and t = %g", *parsers_->known.clock) : "");
  if (const std::optional<std::string> cause = missed_table())
    throw InputError(label_ + ": " + *cause);
  throw InputError(
      label_ + ": the expression gives " +
      (std::isnan(value[0] + value[1] + value[2]) ? "NaN (not a number)" : "an infinite value") +
      where);
}

} // namespace ethos
