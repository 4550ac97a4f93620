// Any method's steps, kept within bounds.
//
// A step is found in rounds, on the quadratic model alone, much as in Lin and More's TRON. Each
// round lets the method solve on one face of the box, and searches along the projection of that
// solution. The unknowns that then press against a bound make the next face.
#pragma once

#include "steps/interior_path.hpp"

namespace arcqk {

class BoundedSteps {
 public:
  // Both must outlive this object.
  BoundedSteps(Context& context, const Box& box, Subproblem& subproblem)
      : context_(context), box_(box), subproblem_(subproblem) {}

  void begin(Index n);

  // As in Subproblem, which must have moved to the point.
  bool start(const Point& point);
  double alpha_for(double length);
  std::optional<Step> first_step(double alpha, const Accuracy& accuracy);
  std::optional<Step> next_step(double alpha);

  // Learns from a step, after which the iterate is at x. Returns whether a bound is to blame for
  // its failure, and not its length.
  bool learn(ConstVector x, const Step& step, double rho, Outcome outcome);

 private:
  // What a round's search came to.
  struct Search {
    double gain = 0;        // in the model
    double share = 0;       // of the solution's length
    bool is_whole = false;  // whether it did not backtrack
    bool hits = false;      // whether a bound was in the way
  };

  static constexpr double cautious_reach = 0.99;  // of the way to a bound where f may be undefined

  // The range of d_i.
  [[nodiscard]] double least(Index i) const { return reach(i) * (box_.lower(i) - x_[i]); }
  [[nodiscard]] double most(Index i) const { return reach(i) * (box_.upper(i) - x_[i]); }
  [[nodiscard]] double reach(Index i) const { return cautious_steps_[i] > 0 ? cautious_reach : 1; }
  [[nodiscard]] bool is_at_limit(Index i) const { return d_[i] == least(i) || d_[i] == most(i); }
  [[nodiscard]] bool presses(Index i) const {
    return (d_[i] == least(i) && (slopes_[i] > 0 || d_[i] == most(i))) ||
           (d_[i] == most(i) && slopes_[i] < 0);
  }
  template <class Term>
  double sum(const Term& term) {
    return sum_over_ranks(context_, d_.size(), term);
  }

  bool return_to_first_face();
  std::optional<Step> fit(std::optional<Step> solution);
  double project(ConstVector p, double t);
  Search search(ConstVector p);
  bool choose_face(ConstVector p, bool may_soften);
  double spring_share();
  Search cross_interior(ConstVector p, double gained);

  Context& context_;
  const Box& box_;
  Subproblem& subproblem_;
  InteriorPath path_{context_, subproblem_};
  const Point* point_ = nullptr;
  ConstVector x_;
  Accuracy accuracy_;
  bool is_on_first_face_ = true;
  bool had_springs_ = false;    // in the last round
  bool was_undefined_ = false;  // f, after the last step, perhaps because that met a bound
  double model_error_ = 1;      // |1 - rho| of the last step
  double longest_ = HUGE_VAL;   // Euclidean; set by a rejection

  Buffer<double> d_;
  Buffer<double> slopes_;  // the model's gradient at x + d
  Buffer<double> move_;    // from d
  Buffer<double> next_;    // d after that move
  Buffer<double> product_;
  Buffer<double> face_slopes_;
  Buffer<double> row_sizes_;
  Buffer<std::uint8_t> cautious_steps_;  // steps for which an unknown keeps off its bounds
};

}  // namespace arcqk
