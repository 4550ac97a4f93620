// The processes that share a solve: one, or the ranks behind a Reduction.
//
// Every reduction has the same length and carries each rank's wish to stop. So whatever one rank
// meets, the others hear of it in the very next reduction, and none is left waiting.
#pragma once

#include <arcqk/problem.hpp>
#include <arcqk/summary.hpp>

#include <array>
#include <exception>
#include <optional>
#include <string_view>
#include <utility>

namespace arcqk {

// Thrown, on every rank alike, to end a solve from any depth. It never leaves the library.
struct Halt {
  Status status;
  const char* cause = "";  // the callback, the option or the test behind the status
};

class Communicator {
 public:
  // `reduction` may be empty, and must outlive the solve.
  void start(const Reduction& reduction);

  [[nodiscard]] bool is_distributed() const { return reduction_ != nullptr; }

  // Learns the length of x over all ranks, from this rank's.
  void count_unknowns(Index own);
  [[nodiscard]] Index unknowns() const { return unknowns_; }

  // Known from then on, too. The rank is -1 on all unless each one's reduction has named it.
  [[nodiscard]] Index count() const { return ranks_; }
  [[nodiscard]] Index rank() const { return rank_; }

  // The mean length of a rank's slice: the same on all, so that all make the same decisions.
  [[nodiscard]] Index unknowns_per_rank() const { return (unknowns_ + ranks_ - 1) / ranks_; }

  // Sums over the ranks. Throws Halt if one of them has asked to stop, and std::runtime_error if
  // one has failed.
  double sum(double value) { return sum(value, 0)[0]; }
  std::array<double, 2> sum(double first, double second) {
    return is_distributed() ? reduce(first, second) : std::array{first, second};
  }

  // Whether this holds on any rank.
  bool any(bool own) { return sum(own ? 1 : 0) > 0; }

  // The largest of the ranks' values, none negative. Sums can only bound it: by up to 2% too much
  // for each doubling of the ranks.
  double bound_on_largest(double own);

  // Whether all ranks have this text.
  bool agree_on(std::string_view text);

  // Where the ranks hear of each other's stops and failures, if no sum is due.
  void barrier() { sum(0); }

  // Stops for a reason that other ranks may not share: time_limit, stopped or interrupted. Alone,
  // throws Halt now; distributed, at the next sum.
  void ask_to_stop(Status status);

  // For what a rank's own clock says is due, but all must do together: alone at once, and else
  // after the next sum.
  void ask_for_report() { (is_distributed() ? wants_report_ : is_report_due_) = true; }
  bool take_report() { return std::exchange(is_report_due_, false); }

  // In a handler: throws its exception again, at the next sum if other ranks may not be near one.
  void fail_at_next_sum();

  // Tells the other ranks that an exception is ending this one's solve, unless they know.
  void announce_failure() noexcept;

  // False once the ranks have heard of a failure.
  [[nodiscard]] bool is_in_step() const { return in_step_; }

 private:
  std::array<double, 2> reduce(double first, double second);

  const Reduction* reduction_ = nullptr;
  Index unknowns_ = 0;
  Index ranks_ = 1;
  Index rank_ = 0;
  std::optional<Status> wish_;
  bool wants_report_ = false;
  bool is_report_due_ = false;
  std::exception_ptr failure_;
  bool failing_ = false;
  bool in_step_ = true;  // whether the other ranks will come to another reduction
};

}  // namespace arcqk
