// The solid's derivatives from its formula and by hand, and the formula's set-up. Each benchmark
// counts tetrahedra, and runs on the threads that the environment asks for.
#include <benchmark/benchmark.h>

#include <cmath>
#include <filesystem>
#include <fstream>

#include "by_hand.hpp"
#include "problems/model.hpp"

namespace {

using namespace arcqk;
using problems::Cantilever;

Problem by_formula(const Cantilever& body) {
  return body.energy().problem(std::vector<double>(body.fixed.size()));
}

// On huge pages, like the solver's own arrays.
using Values = problems::Buffer<double>;

// The gradient, and then the Hessian's values.
struct Derivatives {
  explicit Derivatives(Problem given)
      : problem(std::move(given)),
        x(problem.hessian_pattern.rows()),
        results{Values(x.size()), Values(problem.hessian_pattern.value_count())} {
    for (std::size_t i = 0; i < x.size(); ++i) x[i] = 1e-5 * std::sin(static_cast<double>(i));
  }

  const Values& evaluate(int order) {
    if (order == 1) problem.objective_and_gradient(x, results[0]);
    if (order == 2) problem.hessian_values(x, results[1]);
    return results[order - 1];
  }

  Problem problem;
  std::vector<double> x;
  std::array<Values, 2> results;
};

bool agree(const Values& a, const Values& b) {
  double error = 0;
  double size = 0;
  for (std::size_t k = 0; k < std::min(a.size(), b.size()); ++k) {
    error += std::abs(a[k] - b[k]);
    size += std::abs(b[k]);
  }
  return a.size() == b.size() && error <= 1e-11 * size;
}

void count_terms(benchmark::State& state, const Cantilever& body) {
  state.counters["per_term"] = {
      static_cast<double>(body.tetrahedra.size()),
      benchmark::Counter::kIsIterationInvariantRate | benchmark::Counter::kInvert};
}

void derivative(benchmark::State& state, int order, Problem (*make)(const Cantilever&)) {
  const Cantilever body(state.range(0), 0);
  Derivatives timed(make(body));
  if (!agree(timed.evaluate(order), Derivatives(bench::solid_by_hand(body)).evaluate(order)))
    return state.SkipWithError("the formula and the hand-written code disagree");
  for ([[maybe_unused]] const auto run : state) timed.evaluate(order);
  count_terms(state, body);
}

void set_up(benchmark::State& state) {
  const Cantilever body(state.range(0), 0);
  for ([[maybe_unused]] const auto run : state) by_formula(body);
  count_terms(state, body);
}

template <class Array>
void save_if_asked(const char* name, const Array& array) {
  const char* folder = std::getenv("ARCQK_MESH_FOLDER");
  if (folder == nullptr) return;
  std::ofstream(std::filesystem::path(folder) / name, std::ios::binary)
      .write(reinterpret_cast<const char*>(array.data()),
             static_cast<std::streamsize>(std::span(array).size_bytes()));
}

// With no entry fixed, as from_python.py times it.
void whole(benchmark::State& state, int order) {
  const Cantilever body(20, 0);
  save_if_asked("tetrahedra", body.tetrahedra);
  save_if_asked("slopes", body.slopes);
  save_if_asked("moduli", body.moduli);
  save_if_asked("weights", body.weights);
  Energy energy = body.energy();
  energy.fixed.clear();
  Derivatives timed(energy.problem(std::vector<double>(energy.size())));
  for ([[maybe_unused]] const auto run : state) timed.evaluate(order);
}

// Size 43 has ten times the tetrahedra of size 20.
void sizes(benchmark::internal::Benchmark* family) {
  family->Arg(20)->Arg(43)->Unit(benchmark::kMillisecond)->UseRealTime();
}

BENCHMARK_CAPTURE(derivative, gradient_by_formula, 1, by_formula)->Apply(sizes);
BENCHMARK_CAPTURE(derivative, gradient_by_hand, 1, bench::solid_by_hand)->Apply(sizes);
BENCHMARK_CAPTURE(derivative, hessian_by_formula, 2, by_formula)->Apply(sizes);
BENCHMARK_CAPTURE(derivative, hessian_by_hand, 2, bench::solid_by_hand)->Apply(sizes);
BENCHMARK(set_up)->Apply(sizes);
BENCHMARK_CAPTURE(whole, gradient, 1)->Unit(benchmark::kMillisecond)->UseRealTime();
BENCHMARK_CAPTURE(whole, hessian, 2)->Unit(benchmark::kMillisecond)->UseRealTime();

}  // namespace
