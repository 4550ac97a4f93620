// What both programs share: the problem, the clock on its callbacks, and the check of the answer.
#pragma once

#include <sys/resource.h>

#include <chrono>
#include <cmath>
#include <iomanip>
#include <iostream>

#include "problems/bounds.hpp"
#include "simulations/built_in.hpp"

namespace arcqk::bench {

class Trial {
 public:
  static constexpr double rtol = 1e-6;

  Trial(int argc, char** argv) {
    if (argc != 5) throw std::invalid_argument("usage: PROGRAM PROBLEM SIZE SEED OPTIONS");
    model = problems::find_built_in(argv[1]).make(std::stol(argv[2]), std::stoul(argv[3]));
    options = argv[4];
    tolerance = rtol * gradient_norm();
    Problem& problem = model.problem;
    add_clock(problem.objective, evaluations_);
    add_clock(problem.gradient, evaluations_);
    add_clock(problem.objective_and_gradient, evaluations_);
    add_clock(problem.hessian_values, hessians_);
  }

  // Times solve(), which works on model.x0 and returns its count of products, and prints JSON.
  template <class Solve>
  void run(const Solve& solve) {
    const double start = now();
    const Index products = solve();
    const double seconds = now() - start;
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    std::cout << std::setprecision(12) << R"({"n": )" << model.x0.size() << R"(, "seconds": )"
              << seconds << R"(, "own_seconds": )" << seconds - callback_seconds_
              << R"(, "products": )" << products << R"(, "evaluations": )" << evaluations_
              << R"(, "hessians": )" << hessians_ << R"(, "megabytes": )" << usage.ru_maxrss / 1024
              << extra;
    const double f = model.problem.objective(model.x0);
    std::cout << R"(, "solved": )" << (gradient_norm() <= tolerance ? "true" : "false")
              << R"(, "f": )" << (std::isfinite(f) ? f : 1e300) << "}\n";
  }

  static double now() {
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch())
        .count();
  }
  [[nodiscard]] double callback_seconds() const { return callback_seconds_; }

  problems::Model model;
  std::string options;
  double tolerance = 0;
  std::string extra;  // more members for the JSON object

 private:
  [[nodiscard]] double gradient_norm() const {
    return problems::free_gradient_norm(model.problem, problems::inside(model.problem, model.x0));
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

  double callback_seconds_ = 0;
  Index evaluations_ = 0;
  Index hessians_ = 0;
};

}  // namespace arcqk::bench
