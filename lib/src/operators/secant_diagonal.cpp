#include "operators/secant_diagonal.hpp"

#include "kernels/vectors.hpp"

namespace arcqk {
namespace {

// The evidence fades by this factor with each pair, so D follows the last fifty or so.
constexpr double memory = 0.98;

// The identity counts as so many pairs, as a single one says little about any entry.
constexpr double first_evidence = 3;

// Each pair also confirms D by this share of itself, which keeps an entry in place while its
// unknown takes no part in the steps.
constexpr double inertia = 0.1;

// An entry that is far out makes up nearly the whole of each pair. With no more evidence than this
// share of one pair, it is soon put right.
constexpr double most_evidence = 0.2;

// An unknown along which f is linear would otherwise take its entry out of range.
constexpr double widest_scale = 1e40;

}  // namespace

void SecantDiagonal::learn(ConstVector s, ConstVector y, double y_norm) {
  const Index n = length(s);
  const double even_share = 1 / static_cast<double>(context_.communicator.unknowns());
  if (!std::exchange(has_learnt_, true)) {
    inverse_.resize(n);
    evidence_.resize(n);
    fill(context_, 1, inverse_);
    fill(context_, first_evidence * even_share, evidence_);
  }
  const double to_unit = 1 / y_norm;
  double* inverse = inverse_.data();
  double* evidence = evidence_.data();
  const auto move = [=](Index i) { return s[i] * s[i] / inverse[i]; };
  const auto change = [=](Index i) { return (to_unit * y[i]) * (to_unit * y[i]) * inverse[i]; };
  const auto sum_of = [&](const auto& term) {
    return sum_blocks(context_, n, 3, [&](Index begin, Index end) {
      double sum = 0;
#pragma omp simd reduction(+ : sum)
      for (Index i = begin; i < end; ++i) sum += term(i);
      return sum;
    });
  };
  const auto [moves, changes] = context_.communicator.sum(sum_of(move), sum_of(change));
  const double per_move = 1 / moves;
  const double per_change = 1 / changes;
  context_.executor.for_ranges(n, 3 * n, [=](Index begin, Index end) {
#pragma omp simd
    for (Index i = begin; i < end; ++i) {
      const double known = memory * evidence[i] + inertia * even_share;
      const double of_change = known + per_change * change(i);
      const double factor = std::sqrt((known + per_move * move(i)) / of_change);
      const double weight = factor * of_change;
      const double entry = factor * inverse[i];
      const double lifted = entry < 1 / widest_scale ? 1 / widest_scale : entry;
      evidence[i] = weight < most_evidence ? weight : most_evidence;
      inverse[i] = lifted < widest_scale ? lifted : widest_scale;
    }
  });
}

double SecantDiagonal::solve(ConstVector r, Vector z) {
  return multiply_entries(context_, inverse_, r, z, r);
}

}  // namespace arcqk
