// Whether the iterate is a minimiser, by Newton's step and by probes of f that trust no model.
//
// With few unknowns, f must rise along each of a set of conjugate axes. The model's axes serve if f
// bears them out. If not, principal axes are measured from f alone, starting from the unknowns'
// own, as in Brent's PRAXIS. With many unknowns, the probes go where the model is most in doubt.
#pragma once

#include "minimize/ladder.hpp"
#include "minimize/verdict.hpp"

namespace arcqk {

class Certificate {
 public:
  static constexpr Index few_unknowns = 20;

  Certificate(Context& context, Iterate& iterate) : context_(context), iterate_(iterate) {}

  // Begins a solve. The iterate must be at its starting point.
  void begin() {
    std::copy_n(iterate_.point().x.begin(), std::min(iterate_.size(), few_unknowns),
                start_.begin());
  }

  // `step` is as near to Newton's as can be had. While that has something to gain, and unless
  // `is_final`, nothing more is done.
  Findings examine(Model& model, const Step& step, bool is_tiny, bool is_final);

  // After examine(): the step to a lower f, if the probes found one.
  std::optional<Step> way_down() { return ladder_.way_down(); }

 private:
  using Row = std::array<double, few_unknowns>;
  using Matrix = std::array<Row, few_unknowns>;

  // The starting point is kept for a few unknowns only.
  [[nodiscard]] double start(Index i) const { return v_.size() <= few_unknowns ? start_[i] : 0; }
  [[nodiscard]] bool is_live(Index i) const;

  [[nodiscard]] bool is_small() const {
    return !context_.communicator.is_distributed() && iterate_.size() <= few_unknowns;
  }

  // With f alone, which takes one rank, probes of each unknown cost as much as a few gradients.
  [[nodiscard]] bool goes_by_unknowns() const { return is_small() || model_->has_only_values(); }

  void calibrate(Model& model, const Step& step, bool is_tiny);
  bool is_borne_out();
  bool is_gradient_noise(const Step& step);
  void probe(const Step& step);
  void probe_soft_directions(const Step& step);
  void probe_unknowns();
  void probe_principal_axes();
  Ladder::Line climb(ConstVector v, double t, bool is_turned = false);
  bool is_flat_bottomed(ConstVector v, const Ladder::Side& side, double sense, double ratio);
  Findings find_valley(ConstVector v, double t, const Ladder::Side& ahead);
  void keep_axis(ConstVector v, const Ladder::Line& line);
  double turn_axes(Matrix& hessian);
  [[nodiscard]] ConstVector axis(Index k) const { return ConstVector(axes_[k]).first(v_.size()); }

  Context& context_;
  Iterate& iterate_;
  Model* model_ = nullptr;
  Ladder ladder_{context_, iterate_};
  Findings findings_ = 0;
  Row start_{};
  Buffer<double> sizes_;     // of the unknowns
  Buffer<double> diagonal_;  // of the Hessian
  Buffer<double> v_;
  Buffer<double> spread_;  // the sum of the steps at which f rose

  // Along each of these, f has this rise and this second derivative.
  Index count_ = 0;
  Matrix axes_{};
  Row rises_{};
  Row curvatures_{};
};

}  // namespace arcqk
