#include <arcqk/arcqk.hpp>

#include <cmath>
#include <cstdio>
#include <random>

#include "examples/logistic/loss.hpp"
#include "support/catch.hpp"

namespace arcqk::logistic {
namespace {

Samples read(const std::string& text) {
  io::TextReader reader("data", text);
  return read_libsvm(reader);
}

TEST_CASE("LIBSVM files read the same however they were saved") {
  const std::string text = GENERATE(
      "+1 1:0.5 3:-2\n-1\n-1 2:1\n", "\xEF\xBB\xBF# samples\r\n1\t1:5e-1  3:-2 \r\n\r\n0\r\n0 2:1",
      "4 qid:7 1:.5D0 3:-2 # first\n2\n2.0 QID:7 2:+1\n", "1 0:0.5 2:-2\n-1\n-1 1:1\n");
  const Samples samples = read(text);
  CHECK(samples.feature_count == 3);
  CHECK(samples.labels == std::vector<double>{1, -1, -1});
  CHECK(samples.offsets == std::vector<Index>{0, 2, 2, 3});
  CHECK(samples.features == std::vector<std::int32_t>{0, 2, 1});
  CHECK(samples.values == std::vector<double>{0.5, -2, 1});
}

TEST_CASE("a bad LIBSVM file is refused with the line and the cause") {
  const auto [line, cause] = GENERATE(table<std::string, std::string>({
      {"1 2", "index:value"},
      {"1 2:", "value"},
      {"1 2:0,5", "0,5"},
      {"1 2:nan", "nan"},
      {"1 -2:1", "index"},
      {"1 1000000000000000:1", "index"},
      {"1 5:1 2:1 5:1", "feature 5 is given twice"},
      {"2:1", "label"},
      {"3 1:1", "third class"},
  }));
  const std::string text = "1 1:1\n-1 1:2\n" + line + "\n";
  CHECK_THROWS_WITH(read(text), ContainsSubstring("line 3") && ContainsSubstring(cause));
  CHECK_THROWS_WITH(read("# nothing\n"), ContainsSubstring("no samples"));
}

// Enough entries for several parts, in rows of 0 to 8.
Samples random_samples(bool binary) {
  std::mt19937 random(1);
  std::normal_distribution<double> normal;
  Samples samples;
  samples.feature_count = 8;
  for (int i = 0; i < 40'000; ++i) {
    for (int feature = 0; feature < 8; ++feature) {
      if (random() % 2 == 0) continue;
      samples.features.push_back(feature);
      samples.values.push_back(binary ? 1 : normal(random));
    }
    samples.labels.push_back(random() % 3 == 0 ? -1 : 1);
    samples.offsets.push_back(std::ssize(samples.features));
  }
  return samples;
}

TEST_CASE("the logistic loss has the right derivatives, and the same bits on any threads") {
  const Samples samples = random_samples(GENERATE(true, false));
  const Problem problem = make_problem(samples);
  const DerivativeReport report = check_derivatives(problem, std::vector<double>(8, 0.3));
  INFO(report.message);
  CHECK(report.passed);
  CHECK(report.checks.size() >= 3);

  const auto solve = [&](int threads) {
    Options options;
    options.threads = threads;
    std::vector<double> w(8);
    CHECK(minimize(problem, w, options).converged());
    return w;
  };
  CHECK(solve(1) == solve(3));
}

TEST_CASE("the logistic loss neither overflows nor needs features") {
  const Samples far = read("1 1:1000\n-1 1:1000\n");
  CHECK(make_problem(far).objective(std::vector<double>{2}) == 2002);
  const Samples bare = read("1\n1\n");
  CHECK(minimize(make_problem(bare), {}).objective == Approx(2 * std::log(2)));
}

TEST_CASE("logistic_regression reaches the known minima") {
  const auto [name, minimum] = GENERATE(
      table<std::string, double>({{"heart_scale", 98.2267995081}, {"a9a", 10529.5625846}}));
  const std::filesystem::path path = test::data_path("libsvm") / name;
  SKIP_WITHOUT(path);

  const std::string command = "'" LOGISTIC_REGRESSION "' --json '" + path.string() + "'";
  std::FILE* pipe = popen(command.c_str(), "r");
  REQUIRE(pipe != nullptr);
  std::string json;
  for (int letter = 0; (letter = std::fgetc(pipe)) != EOF;) json += static_cast<char>(letter);
  CHECK(pclose(pipe) == 0);

  const std::string key = "\"objective\":";
  REQUIRE_THAT(json, ContainsSubstring(key));
  CHECK(std::abs(std::stod(json.substr(json.find(key) + key.size())) / minimum - 1) < 1e-11);
}

}  // namespace
}  // namespace arcqk::logistic
