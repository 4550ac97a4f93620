// The table of options, the environment, and the reference page.
#include <cstdlib>
#include <fstream>
#include <map>
#include <sstream>

#include "support/catch.hpp"
#include "support/problems.hpp"

namespace arcqk::test {
namespace {

// Replaces the variables that arcqk reads, for as long as it lives.
class Environment {
 public:
  explicit Environment(const std::map<std::string, std::string>& wanted) {
    for (const char* name :
         {"ARCQK_NUM_THREADS", "ARCQK_BACKEND", "ARCQK_SIMD", "ARCQK_OPTIONS", "OMP_NUM_THREADS"}) {
      const char* value = std::getenv(name);
      saved_[name] = value != nullptr ? value : "";
      put(name, wanted.contains(name) ? wanted.at(name) : "");
    }
  }
  ~Environment() {
    for (const auto& [name, value] : saved_) put(name, value);
  }
  Environment(const Environment&) = delete;
  Environment& operator=(const Environment&) = delete;

 private:
  static void put(const std::string& name, const std::string& value) {
    value.empty() ? unsetenv(name.c_str()) : setenv(name.c_str(), value.c_str(), 1);
  }
  std::map<std::string, std::string> saved_;
};

std::string settings_as_text() {
  std::string text;
  for (const Setting& s : environment_settings())
    text += s.name + "=" + s.value + " (" + s.source + ") ";
  return text;
}

}  // namespace

TEST_CASE("options are read from text") {
  const Options options = options_from(
      "method=steihaug shift_mode=eager\tatol=1e-3 max-iterations=1e6 memory-budget=1.5G\n"
      " second-order=true shifts=0.01:100:5 preconditioner=block_diagonal max-products=inf");
  CHECK(options.method == Method::steihaug);
  CHECK(options.shift_mode == ShiftMode::eager);
  CHECK(options.preconditioner == Preconditioner::block_diagonal);
  CHECK(options.atol == 1e-3);
  CHECK_FALSE(options.rtol);
  CHECK(options.max_iterations == 1'000'000);
  CHECK(options.max_products == unlimited);
  CHECK(options.memory_budget == Index{3} << 29);
  CHECK(options.second_order);
  CHECK(relative_error(options.shifts, Values{0.01, 0.1, 1, 10, 100}) < 1e-15);
  CHECK(options_from("shifts=3,1e-2").get("shifts") == "3,0.01");
}

TEST_CASE("options are read as people type them") {
  const Options options = options_from("second-order Hessian=LBFGS MAX_TIME=5 mixed-precision=No");
  CHECK(options.second_order);
  CHECK(options.hessian == Hessian::lbfgs);
  CHECK(options.max_time == 5);
  CHECK_FALSE(options.mixed_precision);
  for (const std::string size : {"2G", "2GB", "2gib", "2048MB"})
    CHECK(options_from("memory-budget=" + size).memory_budget == Index{2} << 30);
  const Environment set({{"ARCQK_SIMD", "SCALAR"}, {"ARCQK_OPTIONS", "second_order"}});
  CHECK(Options().simd == "scalar");
  CHECK(Options().second_order);
  CHECK_THROWS_WITH(options_from("max_iter=1"), ContainsSubstring("did you mean max-iterations?"));
  CHECK_THROWS_WITH(options_from("max-tiem=1"), ContainsSubstring("did you mean max-time?"));
  CHECK_THROWS_WITH(options_from("atol"), ContainsSubstring("name=value"));
}

TEST_CASE("every option takes its own default, and refuses nonsense by name") {
  for (const OptionDescription& option : describe_options()) {
    Options options = Options::built_in();
    options.set(option.name, option.default_value);
    for (const char* nonsense : {"", "banana", "-1", "nan", "1x"}) {
      CHECK_THROWS_WITH(options.set(option.name, nonsense),
                        ContainsSubstring("option " + option.name + " is"));
    }
    CHECK(options.get(option.name) == option.default_value);
  }
}

TEST_CASE("a bad list changes nothing, and a bad member is named with its value and rule") {
  Options options = Options::built_in();
  CHECK_THROWS_WITH(options.parse("threads=3 speed=11"), ContainsSubstring("no option 'speed'"));
  CHECK_THROWS_WITH(options.parse("threads=3 fast"), ContainsSubstring("no option 'fast'"));
  CHECK_THROWS_WITH(options.parse("threads=1.5"), ContainsSubstring("whole number"));
  CHECK(options.threads == 0);
  options.max_time = -2;
  CHECK_THROWS_WITH(Solver(options),
                    ContainsSubstring("max-time is '-2'; it must be a number >= 0"));
}

TEST_CASE("the environment supplies defaults, and says where each came from") {
  {
    const Environment set({{"OMP_NUM_THREADS", "3,1"},
                           {"ARCQK_OPTIONS", "max_time=7 backend=openmp"},
                           {"ARCQK_SIMD", "scalar"}});
    CHECK(settings_as_text() ==
          "threads=3 (OMP_NUM_THREADS) backend=openmp (ARCQK_OPTIONS) simd=scalar (ARCQK_SIMD) "
          "max-time=7 (ARCQK_OPTIONS) ");
    Options options;
    options.threads = 1;
    Values x(3);
    const Summary summary = minimize(quartic(3), x, options);
    CHECK(summary.threads == 1);
    CHECK(summary.backend == "openmp");
    CHECK(summary.simd == "scalar");
    CHECK(Options::built_in().simd == "auto");
  }
  const Environment set(
      {{"OMP_NUM_THREADS", "many"}, {"ARCQK_OPTIONS", "threads=4"}, {"ARCQK_NUM_THREADS", " 5 "}});
  CHECK(Options().threads == 5);
}

TEST_CASE("a bad variable is named") {
  const std::string name =
      GENERATE("ARCQK_NUM_THREADS", "ARCQK_BACKEND", "ARCQK_SIMD", "ARCQK_OPTIONS");
  const Environment set(std::map<std::string, std::string>{{name, "lots"}});
  CHECK_THROWS_WITH(Options(), ContainsSubstring(name) && ContainsSubstring("lots"));
}

TEST_CASE("the reference page lists the table of options and every status") {
  std::ostringstream page;
  page << std::ifstream(ARCQK_REFERENCE_PAGE).rdbuf();
  for (const OptionDescription& option : describe_options()) {
    std::string values;
    for (const char c : option.values) values += c == '|' ? std::string(", ") : std::string(1, c);
    if (option.name == "simd") values = "auto, or a target that `arcqk info` lists";
    const std::string row = "| `" + option.name + "` | " + values + " | " + option.default_value +
                            " | " + option.help + " |";
    INFO("docs/reference.md needs this row:\n" << row);
    CHECK(page.str().find(row) != std::string::npos);
  }
  for (int i = 0; to_string(static_cast<Status>(i)) != "unknown"; ++i) {
    const std::string status(to_string(static_cast<Status>(i)));
    INFO(status);
    CHECK(page.str().find("| `" + status + "` |") != std::string::npos);
  }
}

}  // namespace arcqk::test
