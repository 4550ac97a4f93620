// How accurately each inner system is solved. ARCqK and Steihaug-Toint share these rules.
#pragma once

#include "krylov/shift_solve.hpp"
#include "solver/step_method.hpp"

namespace arcqk {

class Forcing {
 public:
  explicit Forcing(const Options& options) : rules_(options.rules) {}

  void begin(const StoppingTest& test);

  // For the solve at a new iterate.
  InnerStop stop_at(const Point& point, const Model& model);

 private:
  Rules rules_;
  const StoppingTest* test_ = nullptr;
  double last_gradient_norm_ = 0;
  double last_eta_ = 0;
};

}  // namespace arcqk
