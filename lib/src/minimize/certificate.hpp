// Whether the iterate is a minimiser, by Newton's step and by probes of f that trust no model.
//
// With few unknowns, f must rise along each of a set of conjugate axes. The model's axes serve if f
// bears them out. If not, principal axes are measured from f alone, starting from the unknowns'
// own, as in Brent's PRAXIS. With many unknowns, the probes go where the model is most in doubt.
#pragma once

#include "minimize/ladder.hpp"
#include "minimize/stragglers.hpp"
#include "minimize/verdict.hpp"
#include "parallel/small_problem.hpp"
#include "steps/subproblem.hpp"

namespace arcqk {

// It keeps nothing from one call to the next but its memory.
class Certificate {
 public:
  // The objective must outlive the certificate.
  Certificate(Context& context, Objective& objective) : context_(context), objective_(objective) {}

  struct Evidence {
    const Point& point;
    TrueHessian& hessian;
    std::optional<Move> step;  // as near to Newton's as can be had
    ConstVector start;         // of a small problem
    bool is_final = false;     // whether the iterations have ended
  };

  // Its vectors are valid until the next call.
  struct Ruling {
    Findings findings = 0;
    std::optional<Move> way_down{};  // to a lower f that a probe has found

    // With that, a hint: the distances over which f bends along each unknown, or 0; or empty.
    ConstVector scales{};
  };

  // While the step has something to gain, and unless it is final, nothing is probed.
  Ruling certify(const Evidence& evidence);

  // An x that tends to 0 never has a tiny step. This is the move to 0, if f vanishes there too, or
  // can no longer tell them apart.
  std::optional<Move> way_to_zero(const Point& point);

 private:
  static constexpr double epsilon = std::numeric_limits<double>::epsilon();

  // By which f may rise more or less than the model says, as it does beside large residuals.
  static constexpr double model_slack = 4;

  using Row = std::array<double, most_small_unknowns>;
  using Matrix = std::array<Row, most_small_unknowns>;

  // The starting point is kept for a small problem only.
  [[nodiscard]] double start(Index i) const { return is_small() ? start_[i] : 0; }
  [[nodiscard]] bool is_live(Index i) const;

  [[nodiscard]] bool is_small() const { return arcqk::is_small(context_.communicator); }

  // With f alone, which takes one rank, probes of each unknown cost as much as a few gradients.
  [[nodiscard]] bool goes_by_unknowns() const {
    return is_small() || objective_.traits().has_only_values;
  }

  Findings examine(const Move& step, bool is_tiny, bool is_final);
  void calibrate(const Move& step, bool is_tiny);
  void set_pinned_aside();
  void bound_evenly();
  bool is_borne_out();
  bool is_gradient_noise(const Move& step);
  void measure_noise();
  void probe(const Move& step);
  void probe_soft_directions(const Move& step);
  void probe_unknowns();
  void probe_principal_axes();
  void probe_all_axes();
  Ladder::Line climb(ConstVector v, double t, bool is_turned = false);
  bool is_flat_bottomed(ConstVector v, const Ladder::Side& side, double sense, double ratio);
  Findings find_valley(ConstVector v, double t, const Ladder::Side& ahead);
  void keep_axis(ConstVector v, const Ladder::Line& line);
  double measure_and_turn();
  double turn_axes(Matrix& hessian);
  [[nodiscard]] ConstVector axis(Index k) const { return ConstVector(axes_[k]).first(v_.size()); }

  Context& context_;
  Objective& objective_;
  const Point* at_ = nullptr;
  TrueHessian* hessian_ = nullptr;
  Ladder ladder_{context_, objective_};
  Stragglers stragglers_{context_, objective_};
  Findings findings_ = 0;
  bool has_pinned_ = false;
  ConstVector start_;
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
