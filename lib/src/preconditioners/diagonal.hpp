// M = the sizes of the Hessian's rows, over their geometric mean, so that a shift keeps the
// Hessian's units. The sizes are absolute row sums, or the user's diagonal, or an estimate.
// Where Hessians are dear, M is also larger in the rows that failed to explain the last step.
#pragma once

#include "preconditioners/preconditioner.hpp"
#include "preconditioners/secant_errors.hpp"

namespace arcqk {

class Diagonal final : public AbstractPreconditioner, public FloatInverse {
 public:
  explicit Diagonal(Context& context) : context_(context) {}

  void set_up() override {
    measured_at_.reset(), errors_.restart(), has_units_ = is_built_ = false;
  }
  [[nodiscard]] std::optional<Costs> costs(const Curvature& at) const override;
  void study(const Curvature& at) override;
  void build(const Curvature& at) override;
  double follow(const Curvature& at, double drift) override;
  void release() override { errors_.clear(); }
  [[nodiscard]] bool helps() const override { return helps_; }
  double solve(ConstVector r, Vector z) override;
  FloatInverse* float_inverse() override;
  double update_and_solve(double c, ConstFloats u, Floats r, Floats z) override;

  // After build(); all positive.
  [[nodiscard]] ConstVector row_sizes() const override { return sizes_; }

  [[nodiscard]] double mean_size() const { return mean_size_; }

 private:
  void measure(const Curvature& at);
  void probe(SymmetricOperator& hessian);
  void find_spread(ConstVector values, const char* source);
  void choose_units(ConstVector x);
  [[nodiscard]] double unit(Index i) const { return has_units_ ? units_[i] : 1; }

  Context& context_;
  std::optional<Index> measured_at_;  // the iterate
  bool helps_ = true;
  bool is_built_ = false;
  bool has_units_ = false;
  double mean_size_ = 1;  // geometric
  double spread_ = 0;     // the standard deviation of the sizes' base-2 logarithms
  SecantErrors errors_{context_};
  Buffer<double> sizes_;
  Buffer<double> units_;
  Buffer<double> inverse_;
  Buffer<float> float_inverse_;
  bool has_floats_ = false;
  Buffer<double> product_;
  Buffer<double> input_;
  std::vector<std::array<double, 3>> moments_;
};

}  // namespace arcqk
