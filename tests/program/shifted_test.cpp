#include <cmath>

#include "io/matrix_market.hpp"
#include "program/refusal.hpp"

namespace arcqk::test {
namespace {

std::string array(const std::string& lines) {
  return "%%MatrixMarket matrix array real general\n" + lines;
}

// The values are compared row after row.
void check_solution(const std::string& path, const std::vector<double>& expected) {
  const io::Matrix x = io::read_matrix(path);
  REQUIRE(x.values.size() == expected.size());
  for (std::size_t k = 0; k < expected.size(); ++k) {
    CHECK(x.values[k] == Approx(expected[k]).epsilon(1e-10));
  }
}

TEST_CASE("shifted solves a symmetric system for each shift, in the order given") {
  ScratchFolder folder;
  const std::string a = folder.write("A.mtx", array("2 2\n2\n1\n1\n2\n"));
  const std::string b = folder.write("b.mtx", array("2 1\n1\n0\n"));
  const std::string x = folder.path("x.mtx");
  const std::string method = GENERATE("--method=cg", "--krylov=minres");
  const Outcome outcome =
      run({"shifted", a, "--rhs=" + b, "--shifts=1,0,-0.5", method, "--output=" + x, "--json"});
  CHECK(outcome.status == 0);
  CHECK(outcome.json().at("status") == "converged");
  CHECK(outcome.json().at("system") == "symmetric");
  CHECK(outcome.json().at("shifts").at(2).at("shift") == -0.5);
  check_solution(x, {3.0 / 8, 2.0 / 3, 1.2, -1.0 / 8, -1.0 / 3, -0.8});

  CHECK(run({"shifted", a, "--shifts=0.1:10:3", "--output=" + x}).status == 0);  // b is ones
  check_solution(x, {1 / 3.1, 1 / 4.0, 1 / 13.0, 1 / 3.1, 1 / 4.0, 1 / 13.0});
}

TEST_CASE("shifted solves least squares for a rectangular matrix, or when a method says so") {
  ScratchFolder folder;
  const std::string x = folder.path("x.mtx");
  const std::string tall = folder.write("A.mtx", array("3 2\n1\n0\n0\n0\n2\n0\n"));
  const auto json = run({"shifted", tall, "--shifts=4", "--output=" + x, "--json"}).json();
  check_solution(x, {0.2, 0.25});
  CHECK(json.at("shifts").at(0).at("misfit_norm").get<double>() == Approx(std::sqrt(1.89)));
  CHECK_THAT(run({"shifted", tall, "--shifts=4"}).out,
             ContainsSubstring("|Ax-b|") && ContainsSubstring("1.3747727e+00"));
  check_refusal({"shifted", tall, "--shifts=4", "--method=cg"}, "not square");

  const std::string square = folder.write("A.mtx", array("2 2\n0\n1\n2\n0\n"));
  check_refusal({"shifted", square, "--shifts=4"}, "give --method=lsqr");
  for (const char* method : {"--method=cgls", "--method=lsqr", "--krylov=lsmr"}) {
    std::filesystem::remove(x);
    CHECK(run({"shifted", square, "--shifts=4", method, "--output=" + x}).status == 0);
    check_solution(x, {0.2, 0.25});
  }
}

TEST_CASE("shifted exits with 1 unless every shift converges") {
  ScratchFolder folder;
  const std::string a = folder.write("A.mtx", array("2 2\n1\n0\n0\n-3\n"));
  const Outcome outcome =
      run({"shifted", a, "--shifts=5,0", "--json", "--output=" + folder.path("x.mtx")});
  CHECK(outcome.status == 1);
  CHECK(outcome.json().at("status") == "indefinite");
  CHECK(outcome.json().at("shifts").at(0).at("status") == "converged");
  CHECK(io::read_matrix(folder.path("x.mtx")).columns == 2);
}

TEST_CASE("shifted refuses an outsized matrix under a cap on memory and time") {
  ScratchFolder folder;
  const auto check = [&](const std::string& sizes, const std::string& cause) {
    const std::string text = "%%MatrixMarket matrix coordinate real general\n" + sizes + "\n";
    check_refusal({"shifted", folder.write("A.mtx", text), "--shifts=1"}, cause, {.capped = true});
  };
  check("9 9 1000000000000000", "announces 1000000000000000 entries");
  check("1000000000000000 9 0", "the number of rows");
}

TEST_CASE("shifted refuses bad usage") {
  ScratchFolder folder;
  const std::string a = folder.write("A.mtx", array("1 1\n2\n"));
  check_refusal({"shifted", a}, "--shifts is required");
  check_refusal({"shifted", a, "--shifts=1,,2"}, "finite numbers");
  check_refusal({"shifted", a, "--shifts=nan"}, "'nan'");
  check_refusal({"shifted", a, "--shifts=1", "--method=gmres"}, "gmres");
  check_refusal({"shifted", a, "--shifts=1", "--hessian=fd"}, "unknown option");
  check_refusal({"shifted", a, "--shifts=1", "--rhs=" + folder.write("b", array("2 1\n1\n1\n"))},
                "a vector of 1 entries");
}

}  // namespace
}  // namespace arcqk::test
