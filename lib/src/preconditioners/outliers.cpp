#include "preconditioners/outliers.hpp"

namespace arcqk {
namespace {

// What is left of the remainder below this share is rounding.
constexpr double rank_rounding = 1e-10;

// An outlier is moved only this near to the others, so that rounding leaves M positive definite.
constexpr double most_outlier_ratio = 1e4;

}  // namespace

// By Cholesky's steps along random vectors.
bool Outliers::factorize(const OperatorWithRemainder::Remainder& remainder) {
  Buffer<double>& probe = work_[0];
  for (rank_ = 0; rank_ <= most_rank; ++rank_) {
    Buffer<double>& u = columns_[rank_];
    u.resize(probe.size());
    fill_random(context_, rank_, probe);
    remainder(probe, u);
    const double whole = dot(context_, probe, u);
    for (Index k = 0; k < rank_; ++k)
      combine(context_, 1, u, -dot(context_, columns_[k], probe), columns_[k], u);
    const double rest = dot(context_, probe, u);
    if (!(rest > rank_rounding * std::abs(whole))) return rank_ > 0;
    scale(context_, 1 / std::sqrt(rest), u, u);
  }
  return false;
}

bool Outliers::build(InverseOperator& inverse, SymmetricOperator& matrix,
                     const OperatorWithRemainder::Remainder& remainder, Index n) {
  inverse_ = &inverse;
  auto& [probe, image] = work_;
  probe.resize(n);
  image.resize(n);
  if (!factorize(remainder)) return false;
  const double energy = matrix.multiply_add(1, probe, 0, probe, image);
  const double c = energy / inverse.solve(image, probe);
  if (!(c > 0 && c < HUGE_VAL)) return false;
  for (Index rank = std::exchange(rank_, 0); rank_ < rank; ++rank_) {
    const double size = solve(columns_[rank_], image);
    const double ratio = std::min(c * size, most_outlier_ratio);
    scale(context_, size > 0 ? std::sqrt(ratio / (1 + ratio) / size) : 0, image, columns_[rank_]);
  }
  return true;
}

double Outliers::solve(ConstVector r, Vector z) {
  double square = inverse_->solve(r, z);
  for (Index k = 0; k < rank_; ++k)
    square = combine(context_, 1, z, -dot(context_, columns_[k], r), columns_[k], z, r);
  return square;
}

}  // namespace arcqk
