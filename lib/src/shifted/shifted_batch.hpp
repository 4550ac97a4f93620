// Solves for several shifts on one basis, each until its true residual decides its status.
#pragma once

#include <deque>

#include "krylov/columns.hpp"
#include "shifted/shift_refiner.hpp"
#include "shifted/shift_track.hpp"
#include "shifted/shifted_system.hpp"

namespace arcqk {

// A shift's result, with the vector that it views.
struct ShiftSlot {
  ShiftResult* result;
  Buffer<double>* x;
};

class ShiftedBatch {
 public:
  // For at most `shift_count` shifts, and solutions of length n on this rank. The options and the
  // system must outlive the batch. Communicator::count_unknowns must have been called.
  ShiftedBatch(Context& context, const Options& options, Krylov method, ShiftedSystem& system,
               Index n, Index shift_count);

  // Gives each of these paused shifts its outcome. After an exception the rest are still paused.
  void solve(std::span<const ShiftSlot> slots);

 private:
  struct Job {
    ShiftSlot slot;
    // Set when a stalled solve is repeated, to recover the x of an earlier and better step.
    std::optional<Index> last_step;
  };
  struct Running {
    Job job;
    ShiftTrack track;
    Column* column;

    [[nodiscard]] bool is_cut_short() const {
      return !job.last_step && (track.state() == ShiftTrack::State::indefinite ||
                                track.state() == ShiftTrack::State::out_of_steps);
    }
  };

  void prepare();
  void begin_at_zero(const ShiftSlot& slot);
  void start_group();
  void run_group();
  void update_columns(bool all);
  void judge(Running& shift);
  [[nodiscard]] bool is_better(const Running& shift, double residual_norm, double x_norm) const;
  void refine(const ShiftSlot& slot, Index most_products);
  void keep(const ShiftSlot& slot, ConstVector x, double x_norm, const TrueResidual& residual);
  void abandon(ShiftStatus status);

  Context& context_;
  const Options& options_;
  Krylov method_;
  ShiftedSystem& system_;
  Basis basis_;
  ColumnUpdater updater_;
  ShiftRefiner refiner_;
  std::vector<Column> columns_;
  std::vector<ColumnUpdate> requests_;

  std::optional<TrueResidual> at_zero_;
  double tolerance_ = 0;
  bool runs_to_rounding_ = false;  // whatever the tolerance
  bool has_basis_ = false;
  bool basis_is_sound_ = false;  // not if a step of the process was cut short
  std::deque<Job> waiting_;
  std::vector<Running> running_;
};

}  // namespace arcqk
