#include "preconditioners/normal_cholesky.hpp"

#include "base/cost_model.hpp"
#include "parallel/small_problem.hpp"
#include "preconditioners/cholesky.hpp"
#include "preconditioners/column_scaling.hpp"

namespace arcqk {
namespace {

// In the cost model's unit: finding the blocks, for each entry of J; ordering them, for each block;
// and a multiply-add on them.
constexpr double finding_work = 10;
constexpr double ordering_work = 300;
constexpr double forming_work = 0.5;

// An exact step goes as far as this many loose ones.
constexpr double worth_in_loose_solves = 4;

// A stiff row that has turned a little makes an old factor's norm useless for the shift.
constexpr double most_drift = 1e-3;

}  // namespace

// Judges by a bound on the entries, since J'J itself may be too large to form.
bool NormalCholesky::is_affordable(const Curvature& at) const {
  return cost::is_affordable(gram_->local_entries() + gram_->most_kept_entries(),
                             static_cast<double>(at.jacobian->matrix()->rows().entry_count()),
                             static_cast<double>(length(at.x)));
}

// A small fit's solves are exact without a factor of J'J, and keep the digits that it loses.
std::optional<Costs> NormalCholesky::costs(const Curvature& at) const {
  if (!at.is_demanded && (is_small(context_.communicator) || (studies_ > 0 && !is_affordable(at))))
    return {};
  const auto entries = static_cast<double>(at.jacobian->matrix()->rows().entry_count());
  const double plain = cost::plain_step(entries, static_cast<double>(length(at.x)), false);
  if (studies_ < 2) {
    const double work =
        studies_ == 0 ? finding_work * entries : ordering_work * gram_->most_kept_blocks();
    return Costs{.least_solve = work / plain / worth_in_loose_solves,
                 .is_strong = true,
                 .study = work / plain};
  }
  const SparseCholesky& kept = gram_->kept_factors();
  std::optional<Costs> costs =
      factor_costs(at, studies_ > 2 ? kept.forecast() : kept.first_forecast(), entries,
                   forming_work * gram_->forming_work());
  if (costs) costs->step += 2 * gram_->local_entries() / plain;
  if (costs) costs->least_solve /= worth_in_loose_solves;
  return costs;
}

void NormalCholesky::find_blocks(const Curvature& at) {
  const GeneralMatrix& jacobian = *at.jacobian->matrix();
  if (std::exchange(fingerprint_, std::nullopt) != jacobian.fingerprint())
    gram_.emplace(context_, jacobian.rows(), length(at.x));
  fingerprint_ = jacobian.fingerprint();
}

void NormalCholesky::study(const Curvature& at) {
  find_blocks(at);
  if (++studies_ > 1) gram_->analyze();
  if (studies_ > 2) gram_->settle();
}

Damping NormalCholesky::damping_for(const Curvature& at) const {
  if (at.is_undamped) return {};
  if (gram_->local_entries() == 0) return {.kept = at.damping.kept};
  return {at.damping.local, at.damping.kept,
          largest_magnitude(context_, at.own_damping) > Damping::least};
}

double NormalCholesky::follow(const Curvature& at, double drift) {
  const bool is_other =
      face_ != at.face->version() || fingerprint_ != at.jacobian->matrix()->fingerprint();
  return is_other || drift > most_drift || damping_.matters() || damping_for(at).matters()
             ? HUGE_VAL
             : drift;
}

void NormalCholesky::build(const Curvature& at) {
  find_blocks(at);
  studies_ = 3;
  face_ = at.face->version();
  damping_ = damping_for(at);
  // A huge diagonal takes an unknown out of the others' equations.
  for (double least = Damping::least; least < 10; least *= 100) {
    const auto addition = [&](Index j, bool is_local, double square) {
      const double share = std::max({is_local ? damping_.local : damping_.kept,
                                     damping_.has_own ? at.own_damping[j] : 0, least});
      return at.face->spring(j) +
             (is_zero_column(square) ? 1 : (at.face->is_free(j) ? share : 1e20) * square);
    };
    if (gram_->factorize(addition)) return;
  }
  throw Halt{Status::non_finite, at.jacobian->source(Side::plain)};
}

}  // namespace arcqk
