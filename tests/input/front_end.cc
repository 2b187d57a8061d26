#include <ethos/base/text.h>
#include <ethos/input/prm_writer.h>
#include <ethos/input/study.h>

#include "support/cases.h"

#include <boost/algorithm/string/replace.hpp>
#include <gtest/gtest.h>

#include <random>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, std::size_t size);

namespace ethos {

namespace {
using boost::algorithm::replace_all_copy;

const std::string clean =
    "# caf\u00e9\nset Constants = H = 0.41, U = 2*H\n"
    "subsection Mesh\n set Cell type = simplex\n set Lower corner = -1, -H\n end\n"
    "subsection Flow\n set Equations = Navier-Stokes\n set Viscosity = 1/50\nend\n"
    "subsection Boundary top\n set Type = velocity\n set Value = U - x^2; \\\n -y\nend\n";

void expect_meaning_of_clean(const std::string &text) {
  const Settings settings = make_settings(parse(text));
  EXPECT_TRUE(settings.mesh.simplices);
  EXPECT_EQ(settings.mesh.box.lower[1], -0.41);
  EXPECT_EQ(settings.flow.equations, Equations::navier_stokes);
  EXPECT_EQ(settings.flow.viscosity, 0.02);
  EXPECT_EQ(settings.boundaries.at(0).value({2, 3}), Point(0.82 - 4, -3));
}

std::string utf16(const std::string &text, bool big_endian) {
  std::string bytes;
  for (const char letter : replace_all_copy(text, "\u00e9", "\xe9"))
    bytes += big_endian ? std::string{'\0', letter} : std::string{letter, '\0'};
  return bytes;
}

TEST(FrontEnd, ReadsEveryEncoding) {
  for (const std::string &text : {clean, "\xEF\xBB\xBF" + clean, "\xFF\xFE" + utf16(clean, false),
                                  "\xFE\xFF" + utf16(clean, true), utf16(clean, false),
                                  replace_all_copy(clean, "\u00e9", "\xe9")})
    expect_meaning_of_clean(text);
}

TEST(FrontEnd, HowAFileIsTypedChangesNothing) {
  const std::vector<std::pair<std::string, std::vector<std::string>>> spellings = {
      {"\n", {"\r\n", "\r", " \t\n", " # note\n"}},
      {"-", {"\u2212", "\u2013"}},
      {" = ", {"=", "\t=\t", "\u00a0=\u00a0"}},
      {"set ", {"SET ", "Set\t", "set  "}},
      {"Cell type", {"cell TYPE", "Cell  type", "Cell_type"}},
      {"simplex", {"Simplex", "\"simplex\""}},
      {"end", {"END"}},
      {"Mesh", {"mesh"}},
      {"^", {"**"}}};
  for (unsigned int seed = 0; seed < 200; ++seed) {
    std::mt19937 random(seed);
    std::string text = clean;
    for (const auto &[plain, others] : spellings)
      if (random() % 2 == 0)
        text = replace_all_copy(text, plain, others[random() % others.size()]);
    SCOPED_TRACE(text);
    expect_meaning_of_clean(text);
    expect_meaning_of_clean(parameters_as_used(parse(text)));
  }
}

TEST(FrontEnd, MutationsAreRefusedOrUnderstood) {
  const std::string letters = "{}|,;=#\\()\n\"-e09 \xff";
  for (unsigned int seed = 0; seed < 2000; ++seed) {
    std::mt19937 random(seed);
    std::string text = clean;
    for (unsigned int edits = 1 + random() % 3; edits > 0; --edits) {
      const std::size_t place = random() % text.size();
      const std::size_t removed = random() % 3;
      text.replace(place, removed, 1, letters[random() % letters.size()]);
    }
    EXPECT_NO_THROW(
        LLVMFuzzerTestOneInput(reinterpret_cast<const std::uint8_t *>(text.data()), text.size()))
        << text;
  }
}

TEST(FrontEnd, MistakesAreNamedWithTheirLine) {
  const auto in = [](const std::string &section, const std::string &lines) {
    return "subsection " + section + "\n" + lines + "\nend\n";
  };
  const std::vector<std::array<std::string, 3>> mistakes = {
      {in("Flow", "set Viscosty = 1"), ":2:", "did you mean 'Viscosity'"},
      {in("Mesh", "set Viscosity = 1"), ":2:", "belongs in subsection 'Flow'"},
      {in("Flwo", ""), ":1:", "did you mean 'Flow'"},
      {in("Flow", "set Viscosity = 1\nset viscosity = 2"), ":3:", "set twice"},
      {in("Flow", "set Viscosity = 0,01"), ":2:", "decimal comma"},
      {in("Flow", "set Body force = max(0,5, x); 0"), ":2:", "decimal comma"},
      {in("Mesh", "set Upper corner = 0,5, 1"), ":2:", "decimal comma"},
      {"set Constants = H = 0,41", ":1:", "decimal comma"},
      {in("Flow", "set Viscosity = 0/0"), ":2:", "NaN"},
      {in("Flow", "set Viscosity = -1"), ":2:", "positive"},
      {in("Flow", "set Body force = 1"), ":2:", "needs 2"},
      {in("Flow", "set Body force = sine(x); 0"), ":2:", "sin"},
      {in("Boundary a", "set Where = x < 0 && 0 < y <= 0.5"), ":2:", "chains two comparisons"},
      {in("Boundary a", "set Where = x = 0"), ":2:", "single '='"},
      {in("Flow", "set Equations = Stoke"), ":2:", "did you mean 'Stokes'"},
      {in("Mesh", "set Subdivisions = 2.5"), ":2:", "whole number"},
      {"subsection Mesh\n", ":1:", "no 'end'"},
      {"Dimension = 3", ":1:", "'set Dimension = 3'"},
      {"\ninclude case.prm", ":2:", "include itself"},
      {in("Flow", "set Wind = " + std::string(20000, '1') + "; 0"), ":2:", "limit"}};
  for (const auto &[text, line, cause] : mistakes) {
    const std::string message = refusal([&text = text] { make_settings(parse(text)); });
    EXPECT_EQ(message.find("case.prm" + line), 0U) << message;
    EXPECT_NE(message.find(cause), std::string::npos) << message;
  }
}

TEST(FrontEnd, PrintedDefaultsAreTheDefaults) {
  const Parameters none = parse("");
  EXPECT_EQ(
      parameters_as_used(parse(documented_defaults(none.declarations()))),
      parameters_as_used(parse("subsection Boundary others\nend\nsubsection Line centre\nend\n"
                               "subsection Quantity drag\nend")));
}

TEST(Study, CombinesSingleBracesAndPairsDoubleOnes) {
  const Study study(
      parse("", {"Mesh/Subdivisions={4|8}, {{1|2|3}}", "Flow/Viscosity=1/{{10|20|30}}"}));
  ASSERT_EQ(study.size(), 6U);
  const decltype(StudyCase::choices) expected = {{"Mesh/Subdivisions", "8, 2"},
                                                 {"Flow/Viscosity", "1/20"}};
  EXPECT_EQ(study[4].choices, expected);
  EXPECT_NE(refusal([] {
              Study(parse("", {"Mesh/Subdivisions={{1|2}}", "Flow/Viscosity={{1|2|3}}"})).size();
            }),
            "");
}
} // namespace

} // namespace ethos
