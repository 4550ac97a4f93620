#include "preconditioners/normal_cholesky.hpp"

#include "base/cost_model.hpp"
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

// A small fit's solves are exact without it, and keep the digits that J'J loses.
BreakEven NormalCholesky::break_even(const Curvature& at) {
  const auto n = static_cast<double>(length(at.x));
  if (n < 200) return {};
  const Index to_analyze = 20 + static_cast<Index>(std::sqrt(n));
  if (break_even_ == 0) {
    if (at.last_work < to_analyze) return {to_analyze, true, true};
    break_even_ = unlimited;
    const CompressedRows& jacobian = at.jacobian->matrix()->rows();
    const auto entries = static_cast<double>(jacobian.entry_count());
    const double forming = GramMatrix::work_for(jacobian);
    if (!cost::is_affordable(std::min(forming, n * n / 2), entries, n)) return {};
    analyze(at);
    if (cost::is_affordable(factors_.factor_entries(), entries, n))
      break_even_ = std::max(cost::in_steps(2 * update_work(at), entries, n), to_analyze);
  }
  return {break_even_, true, true};
}

double NormalCholesky::update_work(const Curvature& at) const {
  return 4 * GramMatrix::work_for(at.jacobian->matrix()->rows()) +
         factors_.factorization_flops() / cost::dense_speed + 30 * factors_.factor_entries();
}

// While the solves stay very short, a factor serves until they have cost as much as a new one.
bool NormalCholesky::update(const Curvature& at) {
  short_solves_ = !is_first_ && at.last_solve <= 4 ? short_solves_ + 1 : 0;
  if (short_solves_ > 5 && solves_left_ > 0 && face_ == at.face->version()) return true;
  analyze(at);
  gram_.form(context_.executor, at.jacobian->matrix()->rows());
  squares_.resize(length(at.x));
  added_.resize(length(at.x));
  const bool is_first = std::exchange(is_first_, false);
  generate(context_, squares_, [&](Index j) {
    return remembered_square(is_first ? 0 : squares_[j], 0.5, gram_.diagonal(j));
  });
  factorize(at);
  return true;
}

// A huge diagonal takes an unknown out of the others' equations.
void NormalCholesky::factorize(const Curvature& at) {
  face_ = at.face->version();
  solves_left_ = static_cast<Index>(update_work(at) / (3 * factors_.factor_entries() + 1));
  for (double share = 1e-12; share < 10; share *= 100) {
    generate(context_, added_, [&](Index j) {
      return says_nothing(squares_[j]) ? 1 : (at.face->is_free(j) ? share : 1e20) * squares_[j];
    });
    if (factors_.factorize(gram_.lower(), 1, added_)) return;
  }
  throw Halt{Status::non_finite, at.jacobian->source(Side::plain)};
}

}  // namespace arcqk
