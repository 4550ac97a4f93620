#include <iterator>

#include "program/process.hpp"
#include "support/catch.hpp"

namespace arcqk::test {
namespace {

// The words of a .sol file after its message, which ends with an empty line.
std::vector<std::string> solution_words(const std::string& path) {
  const std::string text = contents(path);
  std::istringstream words(text.substr(text.find("\n\n")));
  return {std::istream_iterator<std::string>(words), {}};
}

TEST_CASE("the -AMPL mode writes a .sol file beside the stub") {
  ScratchFolder folder;
  folder.write("m.nl", rosenbrock_nl());
  const Outcome outcome = run({folder.path(GENERATE("m", "m.nl")), "-AMPL"});
  CHECK(outcome.status == 0);
  CHECK(outcome.out.empty());  // the caller shows the message
  CHECK_THAT(contents(folder.path("m.sol")),
             ContainsSubstring(", converged; objective ") && !ContainsSubstring(":") &&
                 ContainsSubstring("\n\nOptions\n3\n1\n1\n0\n0\n0\n2\n2\n") &&
                 ContainsSubstring("\nobjno 0 0\n"));
  const auto words = solution_words(folder.path("m.sol"));
  REQUIRE(words.size() == 14);
  CHECK(std::stod(words[9]) == Approx(1).epsilon(1e-5));
  CHECK(std::stod(words[10]) == Approx(1).epsilon(1e-5));
}

TEST_CASE("the -AMPL mode gives the bounds' multipliers, as the suffix rc") {
  ScratchFolder folder;
  // x0 <= 1/2, so x1 = 1/4 and the slope along x0 is -1.
  run({folder.write("m.nl", replaced(rosenbrock_nl(), "b\n3\n", "b\n1 0.5\n")), "-AMPL"});
  const std::string text = contents(folder.path("m.sol"));
  REQUIRE_THAT(text, ContainsSubstring("objno 0 0\nsuffix 4 2 3 0 0\nrc\n0 "));
  CHECK(std::stod(text.substr(text.rfind("rc\n0 ") + 5)) == Approx(-1));
  CHECK(text.ends_with("\n1 0\n"));
}

TEST_CASE("the -AMPL mode returns the tolerance on bounds that the model came with") {
  ScratchFolder folder;
  run({folder.write("m.nl", replaced(rosenbrock_nl(), "g3 1 1 0", "g3 1 3 0 0.25")), "-AMPL"});
  CHECK_THAT(contents(folder.path("m.sol")),
             ContainsSubstring("Options\n5\n1\n3\n0\n0\n0\n2\n2\n0.25\n"));
}

TEST_CASE("the -AMPL mode tells the outcome by its result code") {
  ScratchFolder folder;
  const auto code = [&](const std::string& model, const std::string& variable,
                        const std::string& argument = "wantsol=1") {
    const Launch launch{{"arcqk_options=" + variable}};
    CHECK(run({folder.write("m.nl", model), "-AMPL", argument}, launch).status == 0);
    return solution_words(folder.path("m.sol")).back();
  };
  CHECK(code(NlText{{1}, "o5 v0 n2", {}, true}.text(), "") == "300");
  CHECK(code(NlText{{-1}, "o43 v0"}.text(), "") == "501");
  CHECK(code(NlText{{1}, "o15 o1 o2 v0 v0 n2"}.text(), "") == "404");  // a kink: stalled
  CHECK(code(rosenbrock_nl(), "second_order=True outlev=FALSE") == "0");
  for (const char* spelling :
       {"max_iterations=1", "max_iterations 1", " MAX_ITERATIONS = '1' ",
        "second_order max-iterations=1", "second_order=0 max_iterations=1"}) {
    CHECK(code(rosenbrock_nl(), spelling) == "400");
  }
  CHECK(code(rosenbrock_nl(), "max_evaluations=2") == "401");
  CHECK(code(rosenbrock_nl(), "max_iterations=1", "max_iterations=1000") == "0");
}

TEST_CASE("the -AMPL mode refuses a bad option or model, and writes no .sol file") {
  ScratchFolder folder;
  const std::string model = folder.write("m.nl", rosenbrock_nl());
  const Outcome option = run({model, "-AMPL"}, {{"arcqk_options=speed=11"}});
  CHECK(option.status == 2);
  CHECK_THAT(option.error, ContainsSubstring("arcqk_options") && ContainsSubstring("speed"));

  folder.write("m.nl", replaced(rosenbrock_nl(), "b\n3\n", "b\n0 2 1\n"));
  const Outcome bounded = run({model, "-AMPL"});
  CHECK(bounded.status == 2);
  CHECK_THAT(bounded.error, ContainsSubstring("bounds"));
  CHECK(folder.file_count() == 1);
}

TEST_CASE("the flags -v, -= and outlev print what AMPL's users expect") {
  CHECK_THAT(run({"-v"}).out, ContainsSubstring("arcqk ") && ContainsSubstring("ASL(20"));
  CHECK_THAT(run({"-="}).out, ContainsSubstring("\nmax_time ") && ContainsSubstring("\noutlev "));
  ScratchFolder folder;
  CHECK_THAT(run({folder.write("m.nl", rosenbrock_nl()), "-AMPL", "outlev=1"}).out,
             ContainsSubstring("2.420000000e+01"));
}

}  // namespace
}  // namespace arcqk::test
