// Times the analysis of a built-in problem's Hessian, its refresh, and a Lanczos step on it, each
// beside a plain product on the problem's own CSR arrays. One thread; the least of several runs.
#include "corpus/solvers/trial.hpp"
#include "krylov/basis.hpp"
#include "krylov/lanczos.hpp"

namespace {

using namespace arcqk;

template <class Work>
double least_seconds(int runs, const Work& work) {
  double least = HUGE_VAL;
  for (int run = 0; run < runs; ++run) {
    const double start = bench::Trial::now();
    work();
    least = std::min(least, bench::Trial::now() - start);
  }
  return least;
}

double plain_product(const problems::Model& model, ConstVector values) {
  std::vector<double> y(model.x0.size());
  const auto offsets = model.problem.hessian_pattern.outer().as<int>();
  const auto columns = model.problem.hessian_pattern.inner().as<int>();
  return least_seconds(10, [&] {
    for (std::size_t i = 0; i < y.size(); ++i) {
      double sum = 0;
      for (int k = offsets[i]; k < offsets[i + 1]; ++k) sum += values[k] * model.x0[columns[k]];
      y[i] = sum;
    }
  });
}

double lanczos_step(Context& context, SymmetricMatrix& matrix, ConstVector b, bool in_floats) {
  constexpr int steps = 20;
  MatrixOperator hessian(matrix, "hessian_values");
  Lanczos lanczos(context);
  lanczos.set(hessian, nullptr, b, 1, in_floats ? matrix.layout().round_to_floats() : std::nullopt);
  Basis basis(context);
  basis.reserve(length(b), steps + 1);
  const auto solve = [&] {
    basis.start(lanczos);
    while (basis.steps() < steps) basis.extend();
  };
  return least_seconds(5, solve) / steps;
}

}  // namespace

int main(int argc, char** argv) try {
  const bench::Trial trial(argc, argv);
  const problems::Model& model = trial.model;
  Options options;
  options.threads = 1;
  options.parse(trial.options);
  Context context(options);
  context.monitor.start(options);
  const Index n = length(model.x0);
  std::vector<double> gradient(n);
  std::vector<double> values(model.problem.hessian_pattern.value_count());
  model.problem.gradient(model.x0, gradient);
  model.problem.hessian_values(model.x0, values);
  const double plain = plain_product(model, values);
  const auto print = [&](const char* what, double seconds) {
    std::cout << std::setprecision(3) << what << ": " << 1e3 * seconds << " ms, " << seconds / plain
              << " plain products\n";
  };

  for (const bool is_default : {true, false}) {
    SymmetricMatrix matrix(context, is_default ? "auto" : "slices");
    double analysis = least_seconds(
        1, [&] { matrix.set_pattern(model.problem.hessian_pattern, "hessian_pattern", n); });
    std::ranges::copy(values, matrix.input().begin());
    analysis += least_seconds(1, [&] { matrix.refresh(); });
    if (is_default) {
      print("Analysis", analysis);
      print("Refresh", least_seconds(5, [&] {
              matrix.refresh();
              matrix.layout().round_to_floats();
            }));
    }
    print(is_default ? "Lanczos step" : "The same on slices of doubles",
          lanczos_step(context, matrix, gradient, is_default));
  }
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
