#include <ethos/base/error.h>
#include <ethos/base/index.h>
#include <ethos/base/text.h>
#include <ethos/input/decoding.h>
#include <ethos/input/expression.h>
#include <ethos/input/limits.h>

#include <muParser.h>

#include <cctype>
#include <set>

namespace ethos {

struct Expression::Parsers {
  Point position;
  Vector values;
  Clock clock;
  Constants constants;
  std::vector<mu::Parser> components;
  std::map<std::string, std::set<int>> used; ///< the components that use each variable
};

namespace {
bool is_digit(char letter) {
  return letter >= '0' && letter <= '9';
}

bool comma_between_digits(const std::string &text, std::size_t i) {
  return text[i] == ',' && i > 0 && is_digit(text[i - 1]) && is_digit(text[i + 1]);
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

/// Mends what muParser would refuse (`sin (x)`, `x**2`, a single & or |), and refuses what it
/// would misread (`x = 0` assigns).
std::string for_muparser(const std::string &text, const std::string &label) {
  std::string result;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char letter = text[i];
    const char previous = i > 0 ? text[i - 1] : ' ';
    if (static_cast<unsigned char>(letter) > '~' || letter < ' ' || letter == '"')
      throw InputError(label + ": " + quote(text) + " has a character that no expression can hold");
    if (letter == '=' && text[i + 1] != '=' &&
        std::string("=<>!").find(previous) == std::string::npos)
      throw InputError(label + ": " + quote(text) +
                       " has a single '='; compare with '==', or better as in abs(x - 1) < 1e-9");
    while (letter == '(' && !result.empty() && result.back() == ' ')
      result.pop_back();
    if (letter == '*' && previous == '*' && result.back() == '*')
      result.back() = '^';
    else if ((letter == '&' || letter == '|') && previous != letter && text[i + 1] != letter)
      result += std::string(2, letter);
    else
      result += letter;
  }
  return result;
}

/// muParser would read 0 < y < 1 as (0 < y) < 1. The text has its && and || doubled.
void refuse_chained_comparisons(const std::string &text, const std::string &label) {
  std::vector<int> comparisons(1); // in the current operand, at each depth of parentheses
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char letter = text[i];
    if (letter == '(')
      comparisons.push_back(0);
    else if (letter == ')' && comparisons.size() > 1)
      comparisons.pop_back();
    else if (std::string("&|?:,").find(letter) != std::string::npos)
      comparisons.back() = 0;
    else if (std::string("<>=!").find(letter) != std::string::npos) {
      i += text[i + 1] == '=' ? 1 : 0;
      if (++comparisons.back() > 1)
        throw InputError(label + ": " + quote(text) +
                         " chains two comparisons; write 'a < y < b' as 'a < y && y < b'");
    }
  }
}

/// Those of the weakest operators outside parentheses; or else what is inside them.
std::vector<std::string> operands(const std::string &text) {
  for (const std::string_view operators : {"?:,", "|", "&", "<>=!", "+-", "*/", "^"}) {
    std::vector<std::string> parts(1);
    int depth = 0;
    for (const char letter : text) {
      depth += (letter == '(' ? 1 : 0) - (letter == ')' ? 1 : 0);
      if (depth == 0 && operators.find(letter) != std::string::npos)
        parts.emplace_back();
      else
        parts.back() += letter;
    }
    if (parts.size() > 1)
      return parts;
  }
  const std::size_t first = text.find('(');
  if (first == std::string::npos)
    return {};
  return {text.substr(first + 1, text.rfind(')') - first - 1)};
}

std::string explanation(const mu::ParserError &error, const mu::Parser &parser) {
  const std::string token = trim(error.GetToken());
  if (error.GetCode() != mu::ecUNASSIGNABLE_TOKEN ||
      std::isalpha(static_cast<unsigned char>(token[0])) == 0)
    return lowercase(error.GetMsg().substr(0, 1)) + trim(error.GetMsg().substr(1, 200));
  if (token == "t")
    return "unknown name 't'; fields may use the time only if 'Time/End' is set";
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

void refuse_decimal_commas(const std::string &text, const std::string &label) {
  struct List {
    bool tight = false, spaced = false;
  };
  std::vector<List> lists(1);
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '(')
      lists.emplace_back();
    else if (text[i] == ')' && lists.size() > 1)
      lists.pop_back();
    else if (text[i] == ';')
      lists.back() = {};
    lists.back().tight |= comma_between_digits(text, i);
    lists.back().spaced |= text[i] == ',' && text[i + 1] == ' ';
    if (lists.back().tight && lists.back().spaced)
      throw InputError(label + ": " + quote(text) +
                       " seems to have a decimal comma; write decimals with a point, and a space "
                       "after every comma that separates");
  }
}

Expression::Expression(const std::string &text, int components, int dim, const Constants &constants,
                       std::string label, const std::vector<std::string> &variables,
                       const Clock &clock)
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
  if (count_of(pieces) != components)
    throw InputError(label_ + ": " + quote(text) +
                     format(" has %zu component%s, but needs %d%s", pieces.size(),
                            pieces.size() == 1 ? "" : "s", components,
                            components > 1 ? ", separated by ';'" : ""));

  parsers_->values.resize(variables.size());
  parsers_->clock = clock;
  parsers_->constants = constants;
  parsers_->components.resize(components);
  for (int c = 0; c < components; ++c) {
    mu::Parser &parser = parsers_->components[c];
    try {
      // It would multiply out (a - y) / b, which then misses 0, and truncate constants in && and
      // ||.
      parser.EnableOptimizer(false);
      define_functions(parser);
      parser.DefineConst("pi", pi);
      parser.DefineConst("Pi", pi);
      for (const auto &[name, value] : constants)
        parser.DefineConst(name, value);
      for (int d = 0; d < (dim > 0 ? 3 : 0); ++d) // z is 0 in 2D, so that one field serves both
        parser.DefineVar(std::string(1, "xyz"[d]), &parsers_->position[d]);
      for (std::size_t k = 0; k < variables.size(); ++k)
        if (constants.count(variables[k]) == 0)
          parser.DefineVar(variables[k], &parsers_->values[k]);
      if (clock && constants.count("t") == 0)
        parser.DefineVar("t", clock.get());
      const std::string mended = for_muparser(pieces[c], label_);
      refuse_chained_comparisons(mended, label_);
      parser.SetExpr(mended);
      parser.Eval();
      for (const auto &variable : parser.GetUsedVar())
        parsers_->used[variable.first].insert(c);
      parser.Eval(); // listing the variables has dropped the compiled form
      if (parser.GetNumResults() != 1)
        throw InputError(label_ + ": " + quote(pieces[c]) + " has a stray comma");
    } catch (const mu::ParserError &error) {
      throw InputError(label_ + ": cannot read " + quote(pieces[c]) + ": " +
                       explanation(error, parser));
    }
  }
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
      if (Expression part(text, 1, 0, parsers_->constants, label_, {}, parsers_->clock);
          part.uses("t"))
        parts.push_back(std::move(part));
    } catch (const InputError &) { // it has other variables
      for (std::string &operand : operands(text))
        texts.push_back(std::move(operand));
    }
  }
  return parts;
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
  Point value;
  for (std::size_t c = 0; c < parsers_->components.size(); ++c)
    value[c] = factor_ * parsers_->components[c].Eval();
  return value;
}

Point Expression::operator()(const Point &point, ConstValues values) const {
  const Point value = unchecked(point, values);
  for (const double component : value)
    if (!std::isfinite(component))
      throw InputError(label_ + ": the expression gives " +
                       (std::isnan(component) ? "NaN (not a number)" : "an infinite value") +
                       (dim_ > 0 ? " at " + to_text(point, dim_) : "") +
                       (uses("t") ? format(" and t = %g", *parsers_->clock) : ""));
  return value;
}

} // namespace ethos
