#include <sys/stat.h>

#include <cmath>
#include <csignal>

#include "io/matrix_market.hpp"
#include "io/vector_file.hpp"
#include "program/refusal.hpp"

namespace arcqk::test {
namespace {

const std::string array_banner = "%%MatrixMarket matrix array real general\n";

// (x_0 - 1)^2 + sum (x_i - x_{i-1})^2 from 0. A product carries news one link along the chain, so
// without a preconditioner the solve lasts far longer than any test waits.
constexpr int chain_length = 30'000;

std::vector<std::string> long_solve(ScratchFolder& folder) {
  std::ostringstream sum;
  sum << "o54 " << chain_length << " o5 o1 v0 n1 n2";
  for (int i = 1; i < chain_length; ++i) sum << " o5 o1 v" << i << " v" << i - 1 << " n2";
  const NlText model{std::vector<double>(chain_length), sum.str()};
  return {"solve", folder.write("chain.nl", model.text()), "--hessian=products",
          "--preconditioner=none", "--output=" + folder.path("x.mtx")};
}

TEST_CASE("solve reports double-well's minimum as JSON") {
  const Outcome outcome = run({"solve", "--problem=double-well", "--size=20", "--json"});
  CHECK(outcome.status == 0);
  CHECK(outcome.error.empty());
  const auto json = outcome.json();
  CHECK(json.at("status") == "converged");
  CHECK(json.at("n") == 8000);
  CHECK(json.at("objective").get<double>() == Approx(701.308152118).epsilon(1e-11));
  CHECK(json.at("gradient_norm") <= json.at("tolerance"));
  for (const char* key : {"iterations", "objective_evaluations", "gradient_evaluations",
                          "hessian_products", "seconds", "threads"}) {
    CHECK(json.at(key).get<double>() > 0);
  }
  for (const char* key : {"message", "simd"}) CHECK_FALSE(json.at(key).get<std::string>().empty());
}

TEST_CASE("solve prints a table and a summary, writes x, and restarts from it") {
  ScratchFolder folder;
  const std::string model = folder.write("model.nl", rosenbrock_nl());
  const std::string x = folder.path("x.mtx");
  const Outcome outcome = run({"solve", model, "--output", x});
  CHECK(outcome.status == 0);
  CHECK_THAT(outcome.out, ContainsSubstring("    0   2.420000000e+01  2.33e+02") &&
                              ContainsSubstring("status          converged"));
  for (const double value : io::read_vector(x, 2)) CHECK(value == Approx(1).epsilon(1e-5));

  const Outcome again =
      run({"solve", model, "--x0=" + x, "--output=" + x, "--atol=1e-3", "--quiet"});
  CHECK(again.out.starts_with("Converged"));
  CHECK_THAT(again.out, ContainsSubstring("iterations      0 "));
}

TEST_CASE("solve honours maximize") {
  ScratchFolder folder;
  const NlText model{{0}, "o1 n7 o5 o1 v0 n3 n2", {}, true};  // 7 - (x - 3)^2
  const auto json = run({"solve", folder.write("m.nl", model.text()), "--json"}).json();
  CHECK(json.at("initial_objective") == -2);
  CHECK(json.at("objective").get<double>() == Approx(7));
}

TEST_CASE("library options come from the environment, and flags win") {
  const std::vector<std::string> solve = {"solve", "--problem=double-well", "--size=4", "--json"};
  const Launch launch{{"ARCQK_OPTIONS=max_iterations=1"}};
  const Outcome limited = run(solve, launch);
  CHECK(limited.status == 1);
  CHECK(limited.json().at("status") == "iteration_limit");

  std::vector<std::string> flagged = solve;
  flagged.insert(flagged.end(), {"--second-order", "--max-iterations=2", "--simd", "scalar"});
  const auto json = run(flagged, launch).json();
  CHECK(json.at("iterations") == 2);
  CHECK(json.at("simd") == "scalar");
}

TEST_CASE("the table thins out on a long run and ends with the last iteration") {
  ScratchFolder folder;
  // Rosenbrock's valley made very narrow takes thousands of steps.
  const std::string model = folder.write("m.nl", replaced(rosenbrock_nl(), "n100", "n1e10"));
  const std::string out = run({"solve", model, "--max-iterations=137", "--rtol=0"}).out;
  CHECK_THAT(out, ContainsSubstring("\n   99 ") && ContainsSubstring("\n  130 ") &&
                      ContainsSubstring("\n  137 "));
  CHECK(std::count(out.begin(), out.end(), '\n') < 130);
}

TEST_CASE("bad usage and bad input end in status 2 with the cause") {
  ScratchFolder folder;
  const std::string model = folder.write("m.nl", rosenbrock_nl());
  check_refusal({"solve", folder.path("absent.nl")}, "absent.nl: cannot read: No such file");
  check_refusal({"solve", model, "--frobnicate=3"}, "unknown option '--frobnicate=3'");
  check_refusal({"solve", model, "extra"}, "unexpected argument 'extra'");
  check_refusal({"solve", model, "--method=newton"}, "newton");
  check_refusal({"solve", model, "--atol=-1"}, "atol");
  check_refusal({"solve", model, "--output="}, "--output= has no value");
  check_refusal({"solve", model, "--x0", ""}, "--x0: it is empty");
  check_refusal({"solve", model, "--size=3"}, "--size goes with --problem");
  check_refusal({"solve", model, "--problem=double-well"}, "exactly one");
  check_refusal({"solve"}, "exactly one");
  check_refusal({"solve", "--problem=triple-well"}, "unknown problem 'triple-well'");
  check_refusal({"solve", "--problem=double-well", "--size=1.5"}, "--size = 1.5");
  check_refusal({"solve", "--problem=double-well", "--size=-2"}, "at least 1");
  check_refusal({"solve", "--cutest=" + folder.path("absent")}, "absent");
  check_refusal({"solve", model, "--x0=" + folder.write("x0", array_banner + "1 1\n0\n")},
                "a vector of 2 entries");
  check_refusal({"solve", model}, "ARCQK_NUM_THREADS", {{"ARCQK_NUM_THREADS=many"}});
  check_refusal({"info"}, "ARCQK_BACKEND", {{"ARCQK_BACKEND=gpu"}});
  check_refusal({"resolve"}, "unknown command");
  CHECK(run({}).status == 2);
}

TEST_CASE("a truncated model is never solved") {
  ScratchFolder folder;
  const std::string whole = rosenbrock_nl();
  for (const char* cut : {"G0", "b\n", "n100"}) {
    check_refusal({"solve", folder.write("m.nl", whole.substr(0, whole.find(cut)))}, "truncated");
  }
}

TEST_CASE("a model's bounds are kept, and counted") {
  ScratchFolder folder;
  const std::string model = replaced(rosenbrock_nl(), "b\n3\n", "b\n1 0.5\n");
  const Outcome outcome = run({"solve", folder.write("m.nl", model), "--json"});
  CHECK(outcome.status == 0);
  CHECK(outcome.json()["objective"] == Approx(0.25));
  CHECK(outcome.json()["active_bounds"] == 1);
}

TEST_CASE("the public models with constraints are refused") {
  const auto folder = data_path("nl-refused");
  SKIP_WITHOUT(folder);
  check_refusal({"solve", folder / "hs006.nl"}, "1 constraint");
  check_refusal({"solve", folder / "hs033.nl"}, "2 constraints");
  check_refusal({"solve", folder / "hs14.nl"}, "2 constraints");
}

TEST_CASE("outsized input is refused under a cap on memory and time") {
  ScratchFolder folder;
  const Launch capped{.capped = true};
  const std::string deep = NlText{{1}, repeated("o16 ", 1'000'000) + "v0"}.text();
  check_refusal({"solve", folder.write("m.nl", deep)}, "nested deeper", capped);
  const std::string wide = replaced(rosenbrock_nl(), " 2 0 1", " 1000000000000000 0 1");
  check_refusal({"solve", folder.write("m.nl", wide)}, "line 2", capped);
  check_refusal({"solve", "--problem=double-well", "--size=100000"}, "memory", capped);
}

TEST_CASE("JSON stays valid with NaN and with any file name") {
  ScratchFolder folder;
  const std::string model = folder.write("m.nl", NlText{{-1}, "o43 v0"}.text());
  const Outcome outcome = run({"solve", model, "--json"});
  CHECK(outcome.status == 1);
  CHECK(outcome.json().at("status") == "non_finite");
  CHECK(outcome.json().at("objective").is_null());

  const auto json = run({"solve", "a\"b\\\n\xff.nl", "--json"}).json();
  CHECK(json.at("message").get<std::string>().starts_with("a\"b\\\n\xef\xbf\xbd.nl"));
}

TEST_CASE("output is checked first, and a failed write loses nothing") {
  ScratchFolder folder;
  const Outcome early = run({"solve", "--problem=double-well", "--output=" + folder.path("no/x")});
  CHECK(early.status == 2);
  CHECK(early.out.empty());
  CHECK_THAT(early.error, ContainsSubstring("no/x: cannot write"));

  const std::string x = folder.write("x.mtx", "earlier");
  check_refusal({"solve", "--problem=double-well", "--size=5", "--output=" + x}, "cannot write",
                {.max_file_bytes = 1000});
  check_refusal({"solve", folder.path("absent.nl"), "--output=" + x}, "cannot read");
  CHECK(contents(x) == "earlier");
  CHECK(folder.file_count() == 1);
}

TEST_CASE("x can go to standard output, and then has it to itself") {
  const std::vector<std::string> arguments = {"solve", "--problem=double-well", "--size=2",
                                              "--output=/dev/stdout"};
  const Outcome outcome = run(arguments);
  io::TextReader reader("standard output", outcome.out);
  CHECK(io::read_matrix(reader).rows == 8);
  CHECK_THAT(outcome.error, ContainsSubstring("converged"));
  check_refusal(arguments, "both go to standard output");
}

TEST_CASE("SIGINT, SIGTERM and SIGHUP stop the solve, and the best x is written") {
  ScratchFolder folder;
  Process process(long_solve(folder));
  REQUIRE(process.wait_for("\n    2 "));
  const int signal = GENERATE(SIGINT, SIGTERM, SIGHUP);
  process.send(signal);
  process.send(signal);
  const Outcome outcome = process.finish();
  CHECK(outcome.status == 1);
  REQUIRE_THAT(outcome.out, ContainsSubstring("status          interrupted"));
  CHECK(outcome.error.empty());

  double objective = 0;
  double previous = 1;
  for (const double value : io::read_vector(folder.path("x.mtx"), chain_length)) {
    objective += std::pow(value - std::exchange(previous, value), 2);
  }
  const std::string reported = outcome.out.substr(outcome.out.find("\nobjective") + 10);
  CHECK(objective < 1);
  CHECK(objective == Approx(std::stod(reported)).epsilon(1e-12));
}

TEST_CASE("a signal ends a program that is stuck reading") {
  const ScratchFolder folder;
  REQUIRE(mkfifo(folder.path("m.nl").c_str(), 0600) == 0);
  Process process({"solve", folder.path("m.nl")});
  const std::ofstream silent_writer(folder.path("m.nl"));  // opens once the program has
  process.send(SIGTERM);
  CHECK(process.finish().status == 128 + SIGTERM);
}

TEST_CASE("a terminal gets a live progress line, which is erased at the end") {
  ScratchFolder folder;
  Process process(long_solve(folder), {.error_terminal = true});
  REQUIRE(process.wait_for(", residual "));
  process.send(SIGINT);
  CHECK(process.finish().error.ends_with("\r\x1b[K"));
}

TEST_CASE("the flag --check-derivatives reports on each callback and does not solve") {
  ScratchFolder folder;
  const std::string model = folder.write("m.nl", rosenbrock_nl());
  const Outcome outcome = run({"solve", model, "--check-derivatives", "--json"});
  CHECK(outcome.status == 0);
  CHECK(outcome.json().at("status") == "passed");
  CHECK(outcome.json().at("checks").size() == 3);

  // "if x = 0 then 0 else x" is x, but its derivative at 0 comes out as 0.
  const std::string wrong = folder.write("m.nl", NlText{{0}, "o35 o24 v0 n0 n0 v0"}.text());
  const Outcome failed = run({"solve", wrong, "--check-derivatives"});
  CHECK(failed.status == 1);
  CHECK_THAT(failed.out, ContainsSubstring("gradient: FAILED"));
}

TEST_CASE("info says where each setting came from, and help lists the flags") {
  CHECK_THAT(run({"info"}, {{"ARCQK_NUM_THREADS=3"}}).out,
             ContainsSubstring("3 (ARCQK_NUM_THREADS)"));
  CHECK(run({"info", "--json"}).json().at("simd_targets").back() == "scalar");

  const Outcome help = run({"solve", "--help"});
  CHECK(help.status == 0);
  CHECK_THAT(help.out, ContainsSubstring("--shift-mode <lazy|eager>") && ContainsSubstring("--x0"));
  CHECK_THAT(run({"--help"}).out, ContainsSubstring("arcqk shifted"));
}

TEST_CASE("flags are read as people type them, and a mistyped name gets a hint") {
  ScratchFolder folder;
  const std::string model = folder.write("m.nl", rosenbrock_nl());
  const Outcome outcome = run({"solve", model, "--max_time=60", "--hessian=LBFGS", "--json",
                               "--memory-budget=2GB", "--x0=" + folder.write("x.csv", "2,5\n")});
  CHECK(outcome.status == 0);
  CHECK(outcome.json().at("initial_objective") == 101);
  CHECK(
      run({"solve", "--problem=double-well", "--size=3", "--size=010", "--json"}).json().at("n") ==
      1000);
  check_refusal({"solve", model, "--max-iteration=3"}, "did you mean --max-iterations?");
  CHECK_THAT(run({"info"}, {{"ARCQK_THREADS=4"}}).error,
             ContainsSubstring("ARCQK_THREADS is ignored; did you mean ARCQK_NUM_THREADS?"));
  CHECK(run({"info"}, {{"ARCQK_NUM_THREADS=4", "ARCQK_ROOT=/opt"}}).error.empty());
  CHECK_THAT(run({"solve", "--help"}, {{"ARCQK_NUM_THREADS=lots"}}).out, ContainsSubstring("--x0"));
}

}  // namespace
}  // namespace arcqk::test
