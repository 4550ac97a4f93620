#include "formulas/bends.hpp"

namespace arcqk::formulas {
namespace {

// A slope keeps some of its last distance from the ends of its range, where it would forget that
// there is a bend: the share of Newton's step that was not taken, within these limits. The first
// one keeps half of the distance from the middle.
constexpr double least_margin = 0.2;
constexpr double most_margin = 0.95;
constexpr double first_margin = 0.5;

// A step that is a smaller share of Newton's says nothing of that one.
constexpr double least_share = 1e-3;

// That middle is found between the slopes so many times the argument, or its change, away. There is
// none if the curvature out there is over so many times the mean between, as an exponential's is.
constexpr double first_span = 8;
constexpr double most_outer_curvature = 3;

// The search for a slope starts at this share of the farthest that it can be, and then moves by
// ever smaller factors. It brackets the distance within 1.4, down to 1/180 of that.
constexpr double first_probe = 1.0 / 16;
constexpr int probe_count = 4;

// It aims a little short of the slope, which a loss may only approach.
constexpr double shortfall = 0.99;

// Slopes that differ by less than this share give no secant, which would be mostly rounding.
constexpr double least_difference = 1e-8;

class Bend {
 public:
  Bend(LiftedStep& step, const Ridge& ridge, Term last_excess)
      : step_(step),
        before_{ridge.function, ridge.function.parameters()},
        after_{ridge.function, step.ends(ridge.function.parameters())},
        start_(step.of({ridge.argument, 1})),
        end_(step.end(start_)),
        last_excess_(last_excess) {}

  [[nodiscard]] Term is_concave() const { return after_.curvature(end_) < 0; }

  // For any function of one number.
  Term by_search() {
    const LiftedStep::Slot lag = step_.new_slot();     // of the kept slope behind the exact one
    const LiftedStep::Slot offset = step_.new_slot();  // to where the function has passed it
    const Term first = before_.slope(start_);
    const Term last = after_.slope(end_);
    const Memory kept = remember({first + lag.last, start_ + offset.last, margin()});
    const Term aim = start_ + whole(step_.change(start_));
    const Term aimed = after_.slope(aim);
    const Term low = aimed.at_most(kept.slope.at_most(first).at_most(last));
    const Term high = aimed.at_least(kept.slope.at_least(first).at_least(last));
    const Term predicted = (first + last_curvature() * whole(step_.change(start_)))
                               .at_least(low + (kept.slope - low) * kept.share)
                               .at_most(high - (high - kept.slope) * kept.share);
    const Term miss = (predicted - last) * shortfall;
    const Term far = ((first - last) / miss > 1)
                         .then(start_, ((kept.slope - last) / miss > 1).then(kept.place, aim)) -
                     end_;
    const auto [near_side, far_side] = bracket(far, miss);
    const Term rate = (far_side.share - near_side.share) / (far_side.place - near_side.place);
    const Term secant = miss / (far * (near_side.place + (-near_side.share + 1) / rate));
    const Term is_found = (secant > 0) * (far_side.share > shortfall) *
                          (miss(Operation::abs) > last(Operation::abs) * least_difference);
    step_.keep(lag, is_found.then(miss, 0));
    step_.keep(offset, is_found.then(far * far_side.place, 0));
    return is_found.then((secant - after_.curvature(end_)).at_least(0), 0);
  }

  // For a concave function of |z|^2, whose bend is at z = 0. Its slope in z is a vector. The
  // concave part of its curvature counts only as far as the predicted vector agrees with the exact
  // one, as Chan, Golub and Mulet found for total variation.
  [[nodiscard]] Term as_cone(std::span<const Square> squares) const {
    Term along_start = step_.of(0);
    Term along_step = step_.of(0);
    Term along_end = step_.of(0);
    for (const auto& [z, weight] : squares) {
      const Term last = step_.end(z) * step_.end(weight);
      along_start = along_start + last * z;
      along_step = along_step + last * step_.change(z);
      along_end = along_end + last * step_.end(z);
    }
    const Term predicted = before_.slope(start_) * (along_start + whole(along_step)) +
                           last_curvature() * whole(step_.change(start_)) * along_start;
    const Term slope = after_.slope(end_);
    const Term exact = before_.curvature(start_);
    const Term least_gap =
        step_.is_first().then(first_margin, (exact < 0).then(-last_excess_ / exact, 1) * margin());
    const Term gap = (-predicted / (slope * along_end) + 1).at_least(least_gap).at_most(2);
    return (slope > 0).then(-gap * after_.curvature(end_), 0);
  }

 private:
  struct Memory {
    Term slope;
    Term place;  // at or beyond which the function has it
    Term share;  // of its distance from the range's ends that the next slope keeps
  };

  // A share of the way to a far place, and the share of a miss that the slope has made up there.
  struct Probe {
    Term place;
    Term share;

    [[nodiscard]] Probe or_else(Term condition, const Probe& other) const {
      return {condition.then(place, other.place), condition.then(share, other.share)};
    }
  };

  [[nodiscard]] Term margin() const {
    return (-step_.share() + 1).at_least(least_margin).at_most(most_margin);
  }

  // A slope moves by the whole of Newton's step, which shows the bends that lie ahead.
  [[nodiscard]] Term whole(Term change) const {
    return change / step_.share().at_least(least_share);
  }

  [[nodiscard]] Term last_curvature() const { return before_.curvature(start_) + last_excess_; }

  // In the first step the middle of the range stands in, so that bends are felt before they are
  // met.
  [[nodiscard]] Memory remember(const Memory& kept) const {
    const Term span =
        step_.change(start_)(Operation::abs).at_least(end_(Operation::abs)) * first_span;
    const Term low = after_.slope(end_ - span);
    const Term high = after_.slope(end_ + span);
    const Term outer = after_.curvature(end_ - span).at_least(after_.curvature(end_ + span));
    const Term applies =
        step_.is_first() * (outer * span * 2 < (high - low) * most_outer_curvature);
    const Term middle = (low + high) * 0.5;
    return {applies.then(middle, kept.slope),
            applies.then(end_ + (middle > after_.slope(end_)).then(span, -span), kept.place),
            applies.then(first_margin, kept.share)};
  }

  [[nodiscard]] std::array<Probe, 2> bracket(Term far, Term miss) const {
    const auto probe_at = [&](Term place) {
      return Probe{place, (after_.slope(end_ + far * place) - after_.slope(end_)) / miss};
    };
    std::array sides{Probe{far.with(0), far.with(0)}, probe_at(far.with(1))};
    Term place = far.with(first_probe);
    for (int k = 1; k <= probe_count; ++k) {
      const Probe probe = probe_at(place);
      const Term is_short = probe.share < 1;
      sides = {probe.or_else(is_short, sides[0]), sides[1].or_else(is_short, probe)};
      const double factor = std::pow(first_probe, -std::ldexp(1.0, -k));
      place = place * is_short.then(factor, 1 / factor);
    }
    return sides;
  }

  LiftedStep& step_;
  Curve before_;
  Curve after_;
  Term start_;  // the argument
  Term end_;
  Term last_excess_;
};

}  // namespace

// A smooth function of a sum of squares has no other bend than a cone's.
Term excess_curvature(LiftedStep& step, const Ridge& ridge, Term last_excess) {
  Bend bend(step, ridge, last_excess);
  if (ridge.squares.empty()) return bend.by_search();
  const Term otherwise = ridge.function.has_branches() ? bend.by_search() : step.of(0);
  return bend.is_concave().then(bend.as_cone(ridge.squares), otherwise);
}

}  // namespace arcqk::formulas
