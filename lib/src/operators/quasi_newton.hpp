// A limited-memory matrix B in place of the Hessian: gamma I, updated by each remembered pair with
//   BFGS:  B += y y' / s'y - B s s' B / s'Bs,
//   SR1:   B += u u' / s'u, with u = y - B s.
#pragma once

#include "operators/secant_diagonal.hpp"
#include "operators/secant_pairs.hpp"

namespace arcqk {

class QuasiNewton final : public SymmetricOperator, public InverseOperator {
 public:
  explicit QuasiNewton(Context& context) : context_(context), pairs_(context) {}

  // Begins a solve. `kind` is lbfgs or sr1. If it `scales_itself`, B starts from a diagonal that is
  // learnt from the pairs, and only solve() may be used. Then the pairs may also be floats.
  void reset(Hessian kind, Index n, Index capacity, bool scales_itself = false,
             bool in_floats = false);

  // Measures the unknowns in units that give the Hessian this diagonal, which is 0 where it is
  // unknown. The pairs are then forgotten, so it waits until the units are far off.
  void follow_diagonal(ConstVector diagonal);

  // Learns from the step that led to this iterate.
  void move_to(ConstVector x, ConstVector gradient, double gradient_norm);

  // After move_to(): makes B start from a multiple of M, if `base` is not null. With a
  // base, only solve() may be used. `objective`, f at the iterate, sizes the first step.
  void build_on(InverseOperator* base, double objective);

  // Whether the last move gave B its first pair, before which its scale was a guess.
  [[nodiscard]] bool has_new_scale() const { return has_new_scale_; }

  double multiply_add(double a, ConstVector v, double b, ConstVector u, Vector w) override;
  [[nodiscard]] const char* source() const override { return "gradient"; }

  // Solves B z = r by the two-loop recursion. For BFGS only.
  double solve(ConstVector r, Vector z) override;
  [[nodiscard]] bool is_users() const override { return base_ != nullptr && base_->is_users(); }

 private:
  [[nodiscard]] bool has_units() const { return units_.size() > 0; }
  double total(double own) { return context_.communicator.sum(own); }
  double multiply_in_units(double a, ConstVector v, double b, ConstVector u, Vector w);
  ConstVector through_base(ConstVector v);
  double solve_in_units(ConstVector r, Vector z);
  template <class Real>
  double solve_with_pairs(ConstVector r, Vector z);
  void learn(Vector s, Vector y, ConstVector gradient);
  void soften(Vector s, Vector y, ConstVector gradient);
  void choose_gamma();
  void build_middle();
  void apply_middle(ConstVector in, Vector out) const;
  void add_to_middle(double weight, ConstVector z);

  Context& context_;
  Hessian kind_ = Hessian::lbfgs;
  SecantPairs pairs_;
  SecantDiagonal diagonal_{context_};
  InverseOperator* base_ = nullptr;
  bool scales_itself_ = false;
  bool has_started_ = false;
  bool is_gamma_known_ = false;
  bool has_new_scale_ = false;
  Buffer<double> units_;  // in which the pairs are kept; empty for those of x
  std::array<Buffer<double>, 2> work_;
  Buffer<double> based_;
  Buffer<double> last_x_;
  Buffer<double> last_gradient_;

  // B = gamma (I + W C W'), with W the pairs. C is built when a product first needs it.
  double gamma_ = 1;
  bool has_middle_ = false;
  Buffer<double> middle_;
  Buffer<double> coordinates_;
  Buffer<double> coefficients_;
};

}  // namespace arcqk
