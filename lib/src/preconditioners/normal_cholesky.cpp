#include "preconditioners/normal_cholesky.hpp"

#include "base/cost_model.hpp"
#include "preconditioners/cholesky.hpp"
#include "preconditioners/column_scaling.hpp"

namespace arcqk {

void NormalCholesky::analyze(const Curvature& at) {
  const GeneralMatrix& jacobian = *at.jacobian->matrix();
  if (fingerprint_ == jacobian.fingerprint()) return;
  fingerprint_.reset();
  gram_.analyze(context_.executor, jacobian.rows(), length(at.x));
  factors_.analyze(gram_.lower());
  fingerprint_ = jacobian.fingerprint();
}

std::optional<Costs> NormalCholesky::costs(const Curvature& at) const {
  // A smaller fit's solves are exact without it, and keep the digits that J'J loses.
  constexpr Index least_unknowns = 200;
  if (length(at.x) < least_unknowns && !at.is_demanded) return {};
  const GeneralMatrix& jacobian = *at.jacobian->matrix();
  if (is_studied_ && fingerprint_ != jacobian.fingerprint()) return {};
  return factor_costs(at, is_studied_ ? &factors_ : nullptr,
                      static_cast<double>(jacobian.rows().entry_count()), 4 * forming_);
}

// J'J itself may be too large.
void NormalCholesky::study(const Curvature& at) {
  const CompressedRows& jacobian = at.jacobian->matrix()->rows();
  const auto n = static_cast<double>(length(at.x));
  is_studied_ = true;
  forming_ = GramMatrix::work_for(jacobian);
  if (cost::is_affordable(std::min(forming_, n * n / 2),
                          static_cast<double>(jacobian.entry_count()), n))
    analyze(at);
}

void NormalCholesky::build(const Curvature& at) {
  if (!is_studied_) study(at);
  analyze(at);
  gram_.form(context_.executor, at.jacobian->matrix()->rows());
  squares_.resize(length(at.x));
  added_.resize(length(at.x));
  const bool is_first = std::exchange(is_first_, false);
  generate(context_, squares_, [&](Index j) {
    return remembered_square(is_first ? 0 : squares_[j], 0.5, gram_.diagonal(j));
  });
  face_ = at.face->version();
  // A huge diagonal takes an unknown out of the others' equations.
  for (double share = 1e-12; share < 10; share *= 100) {
    generate(context_, added_, [&](Index j) {
      return says_nothing(squares_[j]) ? 1 : (at.face->is_free(j) ? share : 1e20) * squares_[j];
    });
    if (factors_.factorize(gram_.lower(), 1, added_)) return;
  }
  throw Halt{Status::non_finite, at.jacobian->source(Side::plain)};
}

}  // namespace arcqk
