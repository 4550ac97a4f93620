// A Problem's f and gradient.
#pragma once

#include "objective/function.hpp"
#include "operators/central_differences.hpp"

namespace arcqk {

class SmoothFunction final : public Function {
 public:
  // The box must outlive the function.
  SmoothFunction(Context& context, const Box& box) : context_(context), central_(context, box) {}

  // Begins a solve. The problem must outlive it.
  void begin(const Problem& problem, Index n);

  [[nodiscard]] Traits traits() const override;
  double value(ConstVector x) override;
  double probe(ConstVector x) override;
  double differentiate(ConstVector x, Vector gradient) override;
  void rescale_differences(ConstVector scales) override;
  double stray(ConstVector from, ConstVector step, ConstVector end, Buffer<double>& force) override;
  [[nodiscard]] const char* source(int order) const override;

  // The gradient at any x, for products by differences. The caller counts it.
  void gradient_alone(ConstVector x, Vector gradient);

  // With f alone, the last second difference along an unknown.
  [[nodiscard]] double curvature(Index i) const { return central_.curvature(i); }

 private:
  double both(ConstVector x, Vector gradient);
  void difference(ConstVector x, double f, Vector gradient);

  Context& context_;
  const Problem* problem_ = nullptr;
  double value_ = 0;                         // the last
  std::array<Buffer<double>, 2> gradients_;  // that came with it, and with a probe
  CholmodRows one_row_;                      // the gradient's pattern, for differences
  CentralDifferences central_;
};

}  // namespace arcqk
