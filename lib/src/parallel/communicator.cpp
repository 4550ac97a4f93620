#include "parallel/communicator.hpp"

#include <arcqk/rank.h>

#include <cmath>
#include <stdexcept>

namespace {

thread_local int named_rank = -1;

}  // namespace

void arcqk_name_rank(int rank) { named_rank = rank; }

namespace arcqk {

void Communicator::start(const Reduction& reduction) {
  reduction_ = reduction ? &reduction : nullptr;
  unknowns_ = 0;
  wish_.reset();
  failure_ = nullptr;
  failing_ = wants_report_ = is_report_due_ = false;
  in_step_ = true;
}

void Communicator::count_unknowns(Index own) {
  named_rank = is_distributed() ? -1 : 0;
  const auto totals = sum(static_cast<double>(own), 1);
  unknowns_ = static_cast<Index>(totals[0]);
  ranks_ = static_cast<Index>(totals[1]);
  rank_ = named_rank;
  const auto [strays, total] =
      sum(rank_ < 0 || rank_ >= ranks_ ? 1 : 0, static_cast<double>(rank_));
  if (strays > 0 || 2 * static_cast<Index>(total) != ranks_ * (ranks_ - 1)) rank_ = -1;
}

double Communicator::bound_on_largest(double own) {
  if (!is_distributed()) return own;
  const double total = sum(own);
  if (!(total > 0) || std::isinf(total)) return total;
  return total * std::pow(sum(std::pow(own / total, 32)), 1.0 / 32) * (1 + 1e-14);
}

// Sums of 32-bit hashes are exact. If the texts agree, the mean hash is every rank's own; if not,
// it is no rank's, but for chance.
bool Communicator::agree_on(std::string_view text) {
  const auto own = static_cast<double>(std::hash<std::string_view>()(text) >> 32);
  const auto [total, ranks] = sum(own, 1);
  return total == ranks * own;
}

void Communicator::fail_at_next_sum() {
  if (!is_distributed()) throw;
  failure_ = std::current_exception();
  failing_ = true;
}

void Communicator::ask_to_stop(Status status) {
  if (!is_distributed()) throw Halt{status};
  wish_ = status;
}

std::array<double, 2> Communicator::reduce(double first, double second) {
  constexpr std::array reasons{Status::interrupted, Status::stopped, Status::time_limit};
  constexpr std::size_t failures = 2;
  constexpr std::size_t reports = 3;
  constexpr std::size_t wishes = 4;
  std::array<double, wishes + reasons.size()> values{
      first, second, failing_ ? 1.0 : 0.0, std::exchange(wants_report_, false) ? 1.0 : 0.0};
  for (std::size_t i = 0; i < reasons.size(); ++i) values[wishes + i] = wish_ == reasons[i] ? 1 : 0;

  in_step_ = false;
  (*reduction_)(values);
  if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
  if (values[failures] > 0) throw std::runtime_error("the solve failed on another rank");
  in_step_ = true;

  is_report_due_ |= values[reports] > 0;
  wish_.reset();
  for (std::size_t i = 0; i < reasons.size(); ++i) {
    if (values[wishes + i] > 0) throw Halt{reasons[i]};
  }
  return {values[0], values[1]};
}

void Communicator::announce_failure() noexcept {
  if (!is_distributed() || !in_step_) return;
  failing_ = true;
  try {
    reduce(0, 0);
  } catch (...) {  // the echo of this rank's own failure, which its caller is about to hear of
    return;
  }
}

}  // namespace arcqk
