#include "minimize/tolerances.hpp"

#include "kernels/vectors.hpp"

namespace arcqk {
namespace {

constexpr double norm_rounding = 1e-12;  // more than a norm's relative error

}  // namespace

void Tolerances::begin(const Point& start) {
  const auto& [atol, rtol, gtol] = std::tie(options_.atol, options_.rtol, options_.gtol);
  // A lone tolerance of 0 only turns its own part off.
  const bool bounds_norm = (atol && rtol) || atol.value_or(0) > 0 || rtol.value_or(0) > 0;
  norm_tolerance_ =
      bounds_norm ? atol.value_or(0) + rtol.value_or(0) * start.gradient_norm : HUGE_VAL;
  are_set_ = gtol || bounds_norm;
  const auto n = static_cast<double>(context_.communicator.unknowns());
  const double implied = gtol ? *gtol * std::sqrt(n) * (1 + norm_rounding) : HUGE_VAL;
  bound_ = std::min(norm_tolerance_, implied);
  move_to(start);
}

void Tolerances::move_to(const Point& point) {
  gradient_norm_ = point.gradient_norm + point.gradient_error;
  target_ = norm_tolerance_;
  may_meet_gtol_ = true;
  if (!options_.gtol) return;
  const double own = largest_magnitude(context_, point.gradient()) + point.gradient_error;
  const auto [over, surely_over] = context_.communicator.sum(
      own > *options_.gtol ? 1 : 0, own - 2 * point.gradient_error > *options_.gtol ? 1 : 0);
  may_meet_gtol_ = surely_over == 0;
  if (over == 0) return;
  const double share = *options_.gtol / context_.communicator.bound_on_largest(own);
  target_ = std::min({target_, share * gradient_norm_, std::nextafter(gradient_norm_, 0)});
}

}  // namespace arcqk
