// What all benchmarks share: the flags, the test matrices, registration and the program's body.
//
// A benchmark is named FAMILY/key:value/key:value, which is how report.py finds it.
#pragma once

#include <arcqk/options.hpp>

#include <benchmark/benchmark.h>

#include <chrono>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "matrices.hpp"

namespace arcqk::bench {

struct Settings {
  std::vector<int> shift_counts = {1, 4, 31, 128, 1024};
  std::vector<int> threads;            // by default 1, 2, 4, ... and all cores
  std::vector<int> sizes;              // grid sides; empty: each family's own
  std::vector<MatrixSource> matrices;  // from --matrix

  [[nodiscard]] std::vector<int> sizes_or(const std::vector<int>& defaults) const;

  // The user's matrices, and stencils unless those were given without --sizes.
  [[nodiscard]] std::vector<MatrixSource> sources(const std::vector<int>& stencil_points,
                                                  const std::vector<int>& default_sizes) const;
};

// "/key:value"
std::string tag(const std::string& key, const std::string& value);
std::string tag(const std::string& key, Index value);

enum class Timing { whole_loop, manual };

// Registers a benchmark on the wall clock. An exception from it is reported as its error.
benchmark::internal::Benchmark* add(const std::string& name,
                                    const std::function<void(benchmark::State&)>& body,
                                    Timing timing = Timing::whole_loop);

template <class Work>
double seconds_of(const Work& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

// Runs the benchmark's loop, and returns the seconds that one pass took.
template <class Work>
double time_loop(benchmark::State& state, const Work& work) {
  const double seconds = seconds_of([&] {
    for ([[maybe_unused]] auto iteration : state) work();
  });
  return seconds / static_cast<double>(state.iterations());
}

// The environment's options, on this many threads.
Options options_for(int threads);

// Keeps the last value that was made, as a benchmark's body is entered many times over.
template <class Value>
class LastMade {
 public:
  template <class... Arguments>
  Value& get(const std::string& key, const Arguments&... arguments) {
    if (!value_ || key != key_) {
      value_.emplace(arguments...);
      key_ = key;
    }
    return *value_;
  }

 private:
  std::string key_;
  std::optional<Value> value_;
};

// Reports the bandwidth of one pass, and its share of the STREAM triad's on as many threads.
void report_bandwidth(benchmark::State& state, double bytes, double seconds, int threads);

// The matrices and grid sides on which arcqk and its peers meet.
std::vector<MatrixSource> product_sources(const Settings& settings);
std::vector<MatrixSource> iteration_sources(const Settings& settings);

// An iteration is timed as a solve of this many, the forming of its solution included.
inline constexpr int timed_krylov_iterations = 32;

// The paper's stopping test.
inline constexpr double paper_atol = 1e-5;
inline constexpr double paper_rtol = 1e-6;

// Times `product`, which writes y = A x, like time_loop(), and checks y against a plain loop.
double time_product(benchmark::State& state, const Matrix& a, ConstVector x, ConstVector y,
                    const std::function<void()>& product);

// The families. Each registers its benchmarks.
using Family = std::function<void(const Settings&)>;
void add_triads(const Settings& settings);
void add_products(const Settings& settings);
void add_iterations(const Settings& settings);
void add_shifts(const Settings& settings);
void add_solves(const Settings& settings);

// Parses the flags and runs the families above, then `extra`. Returns the exit status.
int run(int argc, char** argv, const std::vector<Family>& extra = {});

}  // namespace arcqk::bench
