// The processes for (A'A + lambda M) x = A'b. Both keep A apart from A', build the same v_j,
// orthonormal in the preconditioner M, and count a product with A and one with A' as one.
#pragma once

#include <memory>

#include "krylov/process.hpp"
#include "operators/operator.hpp"
#include "operators/rectangular_operator.hpp"

namespace arcqk {

struct NormalSystem {
  RectangularOperator* matrix = nullptr;
  InverseOperator* preconditioner = nullptr;  // null for the identity
  ConstVector b;
  ConstVector normal_b;  // A'b
  double sign = 1;       // multiplies b and normal_b
};

class NormalProcess : public Process {
 public:
  // `fuses_products` says that each product with A' is on the last result of one with A.
  NormalProcess(Context& context, bool fuses_products)
      : context_(context), fuses_products_(fuses_products) {}

  // What the system refers to must outlive its use.
  void set(const NormalSystem& system) { system_ = system; }

 protected:
  [[nodiscard]] Context& context() const { return context_; }
  [[nodiscard]] const NormalSystem& system() const { return system_; }

  // Writes v_0, and returns the norm of A'b in M.
  double first_vector(Vector first);

  // w = A v_j + b u, returning |w|.
  double multiply(ConstVector current, double b, ConstVector u, Vector w);

  // Solves M next = a A'u + b M v_j, and returns the length of `next` in M.
  double next_vector(double a, ConstVector u, double b, ConstVector current, Vector next);

  // The scale of the newest vector.
  [[nodiscard]] double vector_scale() const { return scale_; }

 private:
  double checked_norm(double own_square, ConstVector w, Side side);

  Context& context_;
  bool fuses_products_;
  NormalSystem system_;
  double scale_ = 1;
  Buffer<double> dual_;  // M times the newest vector
};

// Golub and Kahan's bidiagonalisation, for LSQR and LSMR:
//   beta_(j+1) u_(j+1) = A v_j - alpha_j u_j,
//   alpha_(j+1) M v_(j+1) = A' u_(j+1) - beta_(j+1) M v_j.
class GolubKahan final : public NormalProcess {
 public:
  explicit GolubKahan(Context& context) : NormalProcess(context, true) {}
  ProcessStart start(BasisVector first) override;
  ProcessStep advance(BasisVector previous, BasisVector current, BasisVector next) override;

 private:
  Buffer<double> u_;
  double u_weight_ = 0;  // alpha_j times the scale of u_
};

// Lines 4 to 8 of Algorithm 5.1:
//   delta_j = |A v_j|^2,   beta_(j+1) u_(j+1) = A v_j - delta_j u_j - beta_j u_(j-1),
//   M v_(j+1) = A' u_(j+1).
class LanczosCgls final : public NormalProcess {
 public:
  explicit LanczosCgls(Context& context) : NormalProcess(context, false) {}
  ProcessStart start(BasisVector first) override;
  ProcessStep advance(BasisVector previous, BasisVector current, BasisVector next) override;

 private:
  Buffer<double> u_;
  Buffer<double> previous_u_;
  Buffer<double> product_;
  double u_scale_ = 1;
  double previous_weight_ = 0;  // beta_j times the scale of previous_u_
};

// The process that goes with this least-squares solver.
std::unique_ptr<NormalProcess> make_normal_process(Context& context, Krylov method);

}  // namespace arcqk
