// One timed solve of a problem of the corpus by L-BFGS-B (Zhu, Byrd, Lu, Nocedal and Morales), for
// corpus/run.py. Its options are the number of pairs.
#include "corpus/solvers/trial.hpp"

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" void setulb_(const int* n, const int* pairs, double* x, const double* lower,
                        const double* upper, const int* kinds, double* f, double* gradient,
                        const double* f_tolerance, const double* gradient_tolerance, double* work,
                        int* integer_work, char* task, const int* verbosity, char* saved_text,
                        int* saved_flags, int* saved_integers, double* saved_numbers,
                        std::size_t task_length, std::size_t saved_length);

int main(int argc, char** argv) try {
  using namespace arcqk;
  bench::Trial trial(argc, argv);
  const Problem& problem = trial.model.problem;
  auto& x = trial.model.x0;
  const auto n = static_cast<int>(x.size());
  const int pairs = std::stoi(trial.options);
  const std::vector<double> lower = problems::inside(problem, std::vector(x.size(), -HUGE_VAL));
  const std::vector<double> upper = problems::inside(problem, std::vector(x.size(), HUGE_VAL));
  std::vector<int> kinds(n);
  for (int i = 0; i < n; ++i)
    kinds[i] = std::isfinite(upper[i])   ? (std::isfinite(lower[i]) ? 2 : 3)
               : std::isfinite(lower[i]) ? 1
                                         : 0;

  trial.run([&] {
    constexpr std::size_t text_length = 60;
    constexpr double never = 0;
    constexpr int silent = -1;
    double f = 0;
    std::vector<double> gradient(n);
    std::vector<double> work((2 * pairs + 5) * x.size() +
                             static_cast<std::size_t>(pairs) * (11 * pairs + 8));
    std::vector<int> integer_work(3 * x.size());
    std::string task = "START";
    task.resize(text_length, ' ');
    std::string text(text_length, ' ');
    std::array<int, 4> flags{};
    std::array<int, 44> integers{};
    std::array<double, 29> numbers{};
    while (true) {
      setulb_(&n, &pairs, x.data(), lower.data(), upper.data(), kinds.data(), &f, gradient.data(),
              &never, &never, work.data(), integer_work.data(), task.data(), &silent, text.data(),
              flags.data(), integers.data(), numbers.data(), text_length, text_length);
      if (task.starts_with("FG")) {
        f = problem.objective_and_gradient(x, gradient);
      } else if (!task.starts_with("NEW_X") ||
                 problems::free_norm(problem, x, gradient) <= trial.tolerance) {
        return Index{0};
      }
    }
  });
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
