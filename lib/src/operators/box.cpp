#include "operators/box.hpp"

#include "base/text.hpp"
#include "kernels/vectors.hpp"

namespace arcqk {
namespace {

// `barrier` is the infinity that no number passes.
void check_side(const char* name, ConstVector bounds, Index n, double barrier) {
  if (!bounds.empty() && length(bounds) != n) {
    refuse(name, " has ", length(bounds), " entries; it needs one for each of the ", n,
           " unknowns, or none");
  }
  const auto bad = std::find_if(bounds.begin(), bounds.end(), [&](double bound) {
    return std::isnan(bound) || bound == barrier;
  });
  if (bad == bounds.end()) return;
  refuse("entry ", bad - bounds.begin(), " of ", name, " (counting from 0) is ",
         std::isnan(*bad) ? "NaN" : text(*bad), "; a free side is ", -barrier);
}

}  // namespace

double allowed_share(const StepLimit& limit, ConstVector x, ConstVector d) {
  const double share = limit(x, d);
  if (!(share > 0)) {
    refuse("step_limit returned ", std::isnan(share) ? "NaN" : text(share),
           "; it must return a positive share of the step");
  }
  return std::min(share, 1.0);
}

void Box::set(ConstVector lower, ConstVector upper, Index n, const StepLimit* limit) {
  limit_ = limit != nullptr && *limit ? limit : nullptr;
  exists_ = false;
  check_side("lower_bounds", lower, n, HUGE_VAL);
  check_side("upper_bounds", upper, n, -HUGE_VAL);
  for (Index i = 0; i < std::min(length(lower), length(upper)); ++i) {
    if (lower[i] <= upper[i]) continue;
    refuse("the bounds of entry ", i, " (counting from 0) are crossed: lower_bounds has ",
           Exact{lower[i]}, " and upper_bounds ", Exact{upper[i]});
  }
  lower_ = lower;
  upper_ = upper;
  const auto has_any = [](ConstVector bounds) {
    return std::any_of(bounds.begin(), bounds.end(), [](double b) { return std::isfinite(b); });
  };
  exists_ = context_.communicator.sum(has_any(lower) || has_any(upper) ? 1 : 0) > 0;
}

// A shorter move that bounds bend lies off the line that was allowed, so the limit is asked again.
double Box::share(ConstVector x, double t, ConstVector d) const {
  constexpr int most_rounds = 20;
  double total = 1;
  for (int round = 0; limit_ != nullptr && round < most_rounds; ++round) {
    move_.resize(length(x));
    const double bent = sum_entries(context_, length(x), [&](Index i) {
      const double wanted = total * t * d[i];
      move_[i] = std::clamp(wanted, lower(i) - x[i], upper(i) - x[i]);
      return move_[i] != wanted ? 1.0 : 0.0;
    });
    if (!std::isfinite(norm(context_, move_))) break;  // f is not evaluated there
    const double own = allowed_share(*limit_, x, move_);
    total *= own;
    if (own == 1 || bent == 0) break;
  }
  return total;
}

Index Box::count_active(ConstVector x) const {
  const auto term = [&](Index i) { return is_active(i, x[i]) ? 1.0 : 0.0; };
  return exists_ ? static_cast<Index>(sum_entries(context_, length(x), term)) : 0;
}

void Box::project(Vector x) const {
  if (exists_) generate(context_, x, [&](Index i) { return std::clamp(x[i], lower(i), upper(i)); });
}

void Box::move_off_bounds(double share, Vector x) const {
  generate(context_, x, [&](Index i) {
    const double size = std::min(x[i] == 0 ? 1 : std::abs(x[i]), upper(i) - lower(i));
    const double move = std::min(share * size, max_step_);
    return x[i] == lower(i) ? x[i] + move : x[i] == upper(i) ? x[i] - move : x[i];
  });
}

double Box::room(ConstVector x, double sense, ConstVector d) const {
  if (!exists_) return HUGE_VAL;
  const double own = max_entries(context_, length(x), [&](Index i) {
    return d[i] == 0 ? 0 : ((sense * d[i] > 0 ? upper(i) : lower(i)) - x[i]) / (sense * d[i]);
  });
  return context_.communicator.sum(own);  // the sum is no less than the ranks' largest
}

double Box::step(ConstVector x, double t, ConstVector d, Vector out) const {
  if (!exists_) return combine(context_, 1, x, t, d, out);
  return sum_entries(context_, length(x), [&](Index i) {
    const double move = t * d[i];
    out[i] = move <= lower(i) - x[i]   ? lower(i)
             : move >= upper(i) - x[i] ? upper(i)
                                       : std::clamp(x[i] + move, lower(i), upper(i));
    return out[i] * out[i];
  });
}

}  // namespace arcqk
