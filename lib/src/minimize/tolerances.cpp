#include "minimize/tolerances.hpp"

#include "kernels/vectors.hpp"

namespace arcqk {
namespace {

// Where only one of atol and rtol is set, the other's value beside the default test. A fit's
// gradient has fewer digits.
constexpr double fallback_atol = 1e-8;
constexpr double fallback_rtol = 1e-10;
constexpr double fallback_rtol_of_fit = 1e-8;

constexpr double norm_rounding = 1e-12;  // more than a norm's relative error

}  // namespace

void Tolerances::begin(const Point& start, bool is_least_squares) {
  const auto& [atol, rtol, gtol] = std::tie(options_.atol, options_.rtol, options_.gtol);
  const double g0 = start.gradient_norm;
  norm_tolerance_ = fallback_ = HUGE_VAL;
  if (atol || rtol) {
    norm_tolerance_ = atol.value_or(0) + rtol.value_or(0) * g0;
    fallback_ = atol.value_or(fallback_atol) +
                rtol.value_or(is_least_squares ? fallback_rtol_of_fit : fallback_rtol) * g0;
  }
  // A lone tolerance of 0 only turns its own part off.
  are_set_ = gtol || (atol && rtol) || atol.value_or(0) > 0 || rtol.value_or(0) > 0;
  if (gtol && !(atol && rtol) && norm_tolerance_ == 0) norm_tolerance_ = fallback_;
  const auto n = static_cast<double>(context_.communicator.unknowns());
  const double implied = gtol ? *gtol * std::sqrt(n) * (1 + norm_rounding) : HUGE_VAL;
  set_bound_ = std::min(norm_tolerance_, implied);
  fallback_ = std::min(fallback_, implied);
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
