// The unknowns that an inner solve may move: a face of the box.
//
// With P the projection onto them, it is the preconditioner P M^-1 P. That keeps every Krylov
// vector on the face, whatever the process, the Hessian and M are, so none of them needs to know.
#pragma once

#include "kernels/vectors.hpp"
#include "operators/operator.hpp"

namespace arcqk {

class Face final : public InverseOperator, public FloatInverse {
 public:
  // The stiffness of an unknown that does not move at all.
  static constexpr double rigid = HUGE_VAL;

  explicit Face(Context& context) : context_(context) {}

  // Begins a solve, with all n unknowns free. A problem without bounds needs no room: n = 0.
  void begin(Index n);

  // Holds each unknown by stiffness(i), which is 0 for a free one. Returns whether that is a
  // change.
  template <class Stiffness>
  bool set(const Stiffness& stiffness) {
    return take_stock(sum_entries(context_, stiffness_.size(), [&](Index i) {
      const double value = stiffness(i);
      return std::exchange(stiffness_[i], value) != value ? 1.0 : 0.0;
    }));
  }

  [[nodiscard]] bool holds_any() const { return holds_any_; }
  [[nodiscard]] bool is_free(Index i) const { return !holds_any_ || stiffness_[i] != rigid; }

  // Whether some are held by a finite stiffness, which adds to the Hessian's diagonal.
  [[nodiscard]] bool has_springs() const { return has_springs_; }
  [[nodiscard]] double spring(Index i) const {
    return has_springs_ && is_free(i) ? stiffness_[i] : 0;
  }

  [[nodiscard]] Context& context() const { return context_; }

  // Changes whenever the face does.
  [[nodiscard]] Index version() const { return version_; }

  // out = P v
  void project(ConstVector v, Vector out) const;
  void project(Floats v) const;

  // w += a S v, with S the springs, returning what that adds to v'w.
  template <class Real>
  double add_springs(double a, std::span<const Real> v, std::span<Real> w) const {
    return sum_entries(context_, has_springs_ ? length(v) : 0, [&](Index i) {
      const double force = a * spring(i) * v[i];
      w[i] += static_cast<Real>(force);
      return force * v[i];
    });
  }

  // Null for the identity. It must outlive its use.
  void set_preconditioner(InverseOperator* inverse) { inverse_ = inverse; }

  double solve(ConstVector r, Vector z) override;
  FloatInverse* float_inverse() override { return this; }
  [[nodiscard]] bool is_users() const override {
    return inverse_ != nullptr && inverse_->is_users();
  }
  double update_and_solve(double c, ConstFloats u, Floats r, Floats z) override;
  [[nodiscard]] ConstVector row_sizes() const override {
    return inverse_ != nullptr ? inverse_->float_inverse()->row_sizes() : ConstVector();
  }

 private:
  bool take_stock(double changes);

  Context& context_;
  InverseOperator* inverse_ = nullptr;
  Buffer<double> stiffness_;
  Buffer<float> mask_;  // P's diagonal
  Buffer<double> work_;
  bool holds_any_ = false;
  bool has_springs_ = false;
  Index version_ = 0;
};

// P (H + S) P for the springs S, or without `projects`, just H + S.
class FaceOperator final : public SymmetricOperator, public FloatOperator {
 public:
  // Both must outlive their use.
  SymmetricOperator& set(SymmetricOperator& hessian, const Face& face, bool projects) {
    hessian_ = &hessian, face_ = &face, projects_ = projects;
    return *this;
  }

  double multiply_add(double a, ConstVector v, double b, ConstVector u, Vector w) override;
  double multiply_add(double a, ConstFloats v, double b, ConstFloats u, Floats w) override;
  [[nodiscard]] const char* source() const override { return hessian_->source(); }
  [[nodiscard]] FloatOperator* in_floats() override { return projects_ ? nullptr : this; }
  std::optional<double> round_to_floats() override {
    return hessian_->in_floats()->round_to_floats();
  }

 private:
  SymmetricOperator* hessian_ = nullptr;
  const Face* face_ = nullptr;
  bool projects_ = false;
  std::array<Buffer<double>, 2> work_;
};

}  // namespace arcqk
