#include "problems/checked_objective.hpp"

#include <algorithm>
#include <cmath>

#include "base/hash.hpp"

namespace arcqk::problems {
namespace {

using Values = std::vector<double>;

// NaN if an entry is.
double norm(const Values& v) {
  long double sum = 0;
  for (const long double entry : v) sum += entry * entry;
  return static_cast<double>(std::sqrt(sum));
}

double distance(Values a, const Values& b) {
  std::ranges::transform(a, b, a.begin(), std::minus());
  return norm(a);
}

}  // namespace

CheckedObjective::CheckedObjective(const io::NlFile& file, bool second_derivatives)
    : plain_(file, false), lower_(file.lower_bounds), upper_(file.upper_bounds) {
  if (second_derivatives) full_.emplace(file, true);
}

bool CheckedObjective::is_on_bound(ConstVector x) const {
  for (std::size_t i = 0; i < lower_.size(); ++i) {
    if (x[i] <= lower_[i] || x[i] >= upper_[i]) return true;
  }
  return false;
}

// Only differences that agree with each other, on both sides and at two lengths, count.
bool CheckedObjective::product_is_wrong(ConstVector x) {
  const auto difference = [&](double h) {
    Values point(x.size());
    Values slopes(x.size());
    for (std::size_t i = 0; i < x.size(); ++i) point[i] = x[i] + h * direction_[i];
    plain_.gradient(point, slopes);
    for (std::size_t i = 0; i < x.size(); ++i) slopes[i] = (slopes[i] - gradient_[i]) / h;
    return slopes;
  };
  constexpr double h = 1e-5;
  const Values ahead = difference(h);
  const double error = distance(ahead, product_);
  const double noise = 1e-9 * norm(gradient_);
  const double allowed = 0.1 * std::min(error, norm(ahead)) + noise;
  return error > 1e-3 * norm(ahead) + 10 * noise && distance(ahead, difference(-h)) <= allowed &&
         distance(ahead, difference(h / 7)) <= allowed;
}

bool CheckedObjective::check(ConstVector x, double slack) {
  if (!is_trusted()) return false;
  for (Values* vector : {&gradient_, &direction_, &product_}) vector->resize(x.size());
  plain_.gradient(x, gradient_);
  if (!std::isfinite(norm(gradient_))) return true;  // the solver will name that fault

  for (std::size_t i = 0; i < x.size(); ++i) {
    const std::uint64_t bits = mix_bits(i + 1);
    const double size = (1 + static_cast<double>(bits >> 54) / 1024) * (x[i] != 0 ? x[i] : 1e-2);
    direction_[i] = (bits & 1) != 0 ? size : -size;
  }
  Values claimed(x.size());
  full_->gradient(x, claimed);
  full_->hessian_product(x, direction_, product_);
  if (!std::isfinite(norm(product_))) {
    // On a bound, the solver does without an undefined Hessian by itself.
    is_wrong_ = !std::isfinite(norm(claimed)) || !is_on_bound(x);
    return !is_wrong_;
  }
  const double terms = norm(gradient_) + norm(product_);
  const double f = plain_.value(x);
  is_wrong_ = !(distance(claimed, gradient_) <= slack + 1e-10 * terms) ||
              !(std::abs(full_->value(x) - f) <=
                1e-6 * (std::abs(f) + (terms + slack) * norm(direction_))) ||
              product_is_wrong(x);
  return !is_wrong_;
}

bool CheckedObjective::watch(ConstVector x) {
  if (!is_trusted()) return false;
  if (++iterates_ < next_check_) return true;
  next_check_ *= 4;
  return check(x);
}

}  // namespace arcqk::problems
