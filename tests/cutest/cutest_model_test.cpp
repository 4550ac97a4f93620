#include "cutest/cutest_model.hpp"

#include <dlfcn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmath>
#include <fstream>
#include <iomanip>
#include <sstream>

#include "cutest/outsdif.hpp"
#include "support/catch.hpp"

namespace arcqk::problems {
namespace {

namespace fs = std::filesystem;
using Values = std::vector<double>;

std::string record(const std::vector<int>& numbers, int width = 8) {
  std::ostringstream line;
  for (const int number : numbers) line << std::setw(width) << number;
  return line.str() + '\n';
}

// Two groups. The first squares x0 plus one element of x0 and x1; the second is x1 alone.
std::string tables(int second_group_kind = 1, int last_unknown = 2) {
  return record({2, 2, 1, 1, 2, 2, 0, 0, 1, 1}, 10) + " 3MOCK       0\n" + record({1, 2, 2}) +
         record({1, 1, 1}) + record({1, 2, 3}) + record({1, 3}) + record({1, 1}) + record({1, 0}) +
         record({1, second_group_kind}) + record({1}) + record({2}) + record({1}) + record({1, 2}) +
         record({1, last_unknown});
}

const std::string free_unknowns = "mock -1e20 1e20 0\n";

struct Folder {
  explicit Folder(const std::string& variant = "full",
                  const std::string& outsdif = tables() + free_unknowns) {
    std::string name = fs::temp_directory_path() / "arcqk problème XXXXXX";
    path = mkdtemp(name.data());
    fs::copy_file(fs::path(MOCK_FOLDER) / (variant + ".so"), path / "mock.so");
    std::ofstream(path / "OUTSDIF.d") << outsdif;
  }
  ~Folder() { fs::remove_all(path); }

  [[nodiscard]] int hessian_evaluations() const {
    void* library = dlopen((path / "mock.so").c_str(), RTLD_LAZY);
    return reinterpret_cast<int (*)()>(dlsym(library, "mock_hessian_evaluations"))();
  }

  fs::path path;
};

Values product(const Problem& problem, const Values& x) {
  Values result(2);
  problem.hessian_product(x, Values{1, 10}, result);
  return result;
}

void check_refusal(const Folder& folder, const std::string& cause) {
  CHECK_THROWS_WITH(load_cutest(folder.path), ContainsSubstring(cause));
}

TEST_CASE("a folder gives the start, f, the gradient and products") {
  const Folder folder(GENERATE("full", "minimal"));
  const fs::path working_folder = fs::current_path();
  const Model model = load_cutest(folder.path);
  CHECK(fs::current_path() == working_folder);
  CHECK(model.name == "MOCK");
  CHECK(Values(model.x0.begin(), model.x0.end()) == Values{1, 2});
  CHECK(model.problem.objective(Values{2, 3}) == 36);
  Values gradient(2);
  model.problem.gradient(Values{2, 3}, gradient);
  CHECK(gradient == Values{36, 24});
  CHECK(product(model.problem, {2, 3}) == Values{258, 104});
}

TEST_CASE("products share one evaluation until the point or the work space changes") {
  const Folder folder;
  const Model model = load_cutest(folder.path);
  const Problem& problem = model.problem;
  const int before = folder.hessian_evaluations();
  problem.prepare(Values{2, 3});
  for (int i = 0; i < 3; ++i) CHECK(product(problem, {2, 3}) == Values{258, 104});
  CHECK(folder.hessian_evaluations() == before + 1);

  problem.objective(Values{5, 5});  // a rejected trial point
  CHECK(product(problem, {2, 3}) == Values{258, 104});
  problem.prepare(Values{1, 1});
  CHECK(product(problem, {1, 1}) == Values{42, 24});
}

TEST_CASE("the sparse Hessian is there if it is wanted and the library has it") {
  const Folder folder;
  const Model model = load_cutest(folder.path);
  REQUIRE(model.problem.hessian_pattern.value_count() == 3);
  Values values(3);
  model.problem.hessian_values(Values{2, 3}, values);
  CHECK(values == Values{18, 24, 8});
  Options options;
  options.parse("hessian=products preconditioner=none");
  CHECK_FALSE(load_cutest(Folder().path, options).problem.hessian_values);
  options.preconditioner = Preconditioner::diagonal;
  CHECK(load_cutest(Folder().path, options).problem.hessian_values);
  CHECK_FALSE(load_cutest(Folder("minimal").path).problem.hessian_values);
}

TEST_CASE("an evaluation that CUTEst flags gives NaN") {
  const Folder folder;
  const Model model = load_cutest(folder.path);
  const Values outside = {-1, 1};
  Values gradient(2);
  Values values(3);
  model.problem.gradient(outside, gradient);
  model.problem.hessian_values(outside, values);
  for (const double result : {model.problem.objective(outside), gradient[1], values[2],
                              product(model.problem, outside)[1]}) {
    CHECK(std::isnan(result));
  }
}

TEST_CASE("a STOP in the problem's code does not end the program as a success") {
  const Folder folder;
  const Model model = load_cutest(folder.path);
  const pid_t child = fork();
  if (child == 0) {
    close(STDERR_FILENO);
    model.problem.objective(Values{99, 0});
    _exit(0);
  }
  int status = 0;
  waitpid(child, &status, 0);
  CHECK(WEXITSTATUS(status) == 2);
}

TEST_CASE("the tables give the cost of the Hessian") {
  const SifStructure structure = read_sif_structure(Folder().path / "OUTSDIF.d");
  CHECK(structure.n == 2);
  CHECK(structure.hessian_terms == 3 + 3);  // the element's triangle and the first group's
  CHECK(structure.product_terms == 3 + 2);
}

TEST_CASE("constraints and integers are refused by name and count") {
  check_refusal(Folder("full", tables(3) + free_unknowns), "1 constraint;");
  check_refusal(Folder("full", tables() + "mock 0 1 1"), "1 integer variable");
}

TEST_CASE("bounds reach the problem, and CUTEst's mark for none becomes infinity") {
  const Folder folder("full", tables() + "mock 3 1e20 0");
  const Model model = load_cutest(folder.path);
  CHECK(std::ranges::equal(model.problem.lower_bounds, Values{3, -HUGE_VAL}));
  CHECK(std::ranges::equal(model.problem.upper_bounds, Values{HUGE_VAL, HUGE_VAL}));
}

TEST_CASE("a damaged OUTSDIF.d is refused") {
  check_refusal(Folder("full", ""), "line 1: it is truncated");
  check_refusal(Folder("full", "NAME MOCK\n"), "line 1: an integer");
  check_refusal(Folder("full", tables(1, 3) + free_unknowns), "line 14: an integer from 1 to 2");
  check_refusal(Folder("full", tables()), "(error: End of file): it is damaged or truncated");
  const std::string whole = tables();
  for (std::size_t length = 0; length + 1 < whole.size(); length += 7) {
    check_refusal(Folder("full", whole.substr(0, length)), "OUTSDIF.d is damaged at line");
  }
}

TEST_CASE("an incomplete folder or library is refused") {
  check_refusal(Folder("incomplete"), "lacks the symbol cutest_uhprod_");
  check_refusal(Folder("wide"), "64-bit integers");
  const Folder folder;
  CHECK_THROWS_WITH(load_cutest(folder.path / "absent"), ContainsSubstring("no such folder"));
  std::ofstream(folder.path / "second.so") << "text";
  check_refusal(folder, "holds 2, mock.so, second.so");
  fs::remove(folder.path / "mock.so");
  check_refusal(folder, "cannot load a shared library");
  fs::remove(folder.path / "second.so");
  check_refusal(folder, "(*.so), and holds 0");
  fs::remove(folder.path / "OUTSDIF.d");
  check_refusal(folder, "has no OUTSDIF.d");
}

}  // namespace
}  // namespace arcqk::problems
