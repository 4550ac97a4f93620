// An objective and its derivatives, computed by the AMPL Solver Library (ASL).
#pragma once

#include <arcqk/sparse.hpp>

#include <memory>
#include <vector>

#include "io/nl_file.hpp"
#include "problems/hessian_choice.hpp"

struct ASL;

namespace arcqk::problems {

// The date that serves as ASL's version.
long ampl_library_date();

// ASL computes each derivative from what the last evaluation left behind, so every call here first
// brings it to x. Where a value is not defined, the result is NaN. ASL has global state: use all
// objectives from one thread at a time.
class AmplObjective {
 public:
  // Without second derivatives, loading and evaluating are cheaper.
  AmplObjective(const io::NlFile& file, bool second_derivatives);

  double value(ConstVector x);
  void gradient(ConstVector x, Vector gradient);
  void hessian_product(ConstVector x, ConstVector v, Vector product);

  // From the sizes of the terms that ASL split the objective into.
  [[nodiscard]] HessianCosts hessian_costs() const;

  // Finds the upper triangle, in compressed columns. It must precede hessian_values().
  SparsePattern analyze_hessian();
  void hessian_values(ConstVector x, Vector values);

 private:
  enum class Stage { nothing, value, gradient };

  // Returns false if ASL cannot evaluate that far at x.
  bool reach(ConstVector x, Stage wanted);

  std::unique_ptr<ASL, void (*)(ASL*)> asl_;
  std::size_t stack_bytes_;
  Stage stage_ = Stage::nothing;  // how far the evaluation at x_ has come
  std::vector<double> x_;
  double value_ = 0;
  std::vector<double> gradient_;
};

}  // namespace arcqk::problems
