// What the programs of bench/corpus/run.py share: the problem, the clock on its callbacks, and the
// check of the answer.
#pragma once

#include <sys/resource.h>

#include <chrono>
#include <cmath>
#include <iomanip>
#include <iostream>

#include "corpus/corpus.hpp"
#include "problems/bounds.hpp"

namespace arcqk::bench {

class Trial : public corpus::Case {
 public:
  static constexpr double rtol = 1e-6;

  Trial(int argc, char** argv) {
    if (argc != 5) throw std::invalid_argument("usage: PROGRAM PROBLEM SIZE SEED OPTIONS");
    static_cast<Case&>(*this) = corpus::make_case(argv[1], std::stoi(argv[2]), std::stoul(argv[3]));
    options = argv[4];
    untimed_ = model.problem;
    Problem& problem = model.problem;
    add_clock(problem.objective, evaluations_);
    add_clock(problem.gradient, evaluations_);
    add_clock(problem.objective_and_gradient, evaluations_);
    add_clock(problem.hessian_values, hessians_);
    add_clock(problem.hessian_product, products_);
    add_clock(problem.slopes.predict, products_);
    add_clock(problem.slopes.stray_force, evaluations_);
    add_clock(problem.slopes.hessian_values, hessians_);
    add_clock(problem.slopes.hessian_product, products_);
  }

  // Times solve() for each step, and prints JSON. It works on model.x0, must reach `tolerance`,
  // which is rtol times its first gradient, and returns its count of products.
  template <class Solve>
  void run(const Solve& solve) {
    double seconds = 0;
    Index products = 0;
    bool is_solved = true;
    for (int step = 0; step < steps && is_solved; ++step) {
      if (step > 0) advance(step, model.x0);
      tolerance = rtol * gradient_norm();
      const double start = now();
      products += solve();
      seconds += now() - start;
      is_solved = gradient_norm() <= tolerance;
    }
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    const double f = untimed_.objective(model.x0);
    std::cout << std::setprecision(12) << R"({"n": )" << model.x0.size() << R"(, "seconds": )"
              << seconds << R"(, "own_seconds": )" << seconds - callback_seconds_
              << R"(, "products": )" << products << R"(, "evaluations": )" << evaluations_
              << R"(, "hessians": )" << hessians_ << R"(, "megabytes": )" << usage.ru_maxrss / 1024
              << extra << R"(, "solved": )" << (is_solved ? "true" : "false") << R"(, "f": )"
              << (std::isfinite(f) ? f : 1e300) << "}\n";
  }

  static double now() {
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch())
        .count();
  }

  std::string options;
  double tolerance = 0;
  std::string extra;  // more members for the JSON object

 private:
  [[nodiscard]] double gradient_norm() const {
    return problems::free_gradient_norm(untimed_, problems::inside(untimed_, model.x0));
  }

  template <class Result, class... Arguments>
  void add_clock(std::function<Result(Arguments...)>& callback, Index& count) {
    if (!callback) return;
    callback = [this, &count, inner = callback](Arguments... arguments) {
      struct Lap {
        double& total;
        double start = now();
        ~Lap() { total += now() - start; }
      } const lap{callback_seconds_};
      ++count;
      return inner(arguments...);
    };
  }

  Problem untimed_;
  double callback_seconds_ = 0;
  Index evaluations_ = 0;
  Index hessians_ = 0;
  Index products_ = 0;
};

}  // namespace arcqk::bench
