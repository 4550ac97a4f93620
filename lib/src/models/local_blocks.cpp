#include "models/local_blocks.hpp"

#include "models/recklessness.hpp"

namespace arcqk {
namespace {

// After its part was taken back, a block gets so many times the curvature that the part had as its
// damping. That falls by the second factor with each part that is kept.
constexpr double restraint = 3;
constexpr double relief = 3;

// A part also counts as thrown if it multiplies the block's cost by this, unforeseen. Alone, the
// block would reject any rise; here its neighbours' moves cause small ones.
constexpr double most_rise = 2;

// A block has settled if a step changes its residuals by less than this share of its cost.
constexpr double little_change = 1e-2;

// Such a block runs to infinity if it has grown by this factor, without a step back since it grew
// by the share so many times.
constexpr double far_growth = 100;
constexpr double outward_share = 0.05;
constexpr int least_outward_steps = 3;

// They are left where they are once a step of theirs gains less than this share of f. With more
// than the second share of the unknowns, it is the fit as a whole that diverges.
constexpr double level_share = 1e-5;
constexpr double most_runaways = 0.02;

}  // namespace

void LocalBlocks::begin(Index n) {
  pattern_ = nullptr;
  damping_.resize(n);
  fill(context_, 0, damping_);
  blocks_.clear();
  runaways_.clear();
  leftover_ = 0;
}

void LocalBlocks::find_rows() {
  const BlockPattern& blocks = pattern_->blocks;
  if (length(blocks_) != blocks.run_count()) blocks_.assign(blocks.run_count(), {});
  first_rows_.resize(blocks.cell_count());
  const auto& offsets = jacobian_->offsets;
  for (Index k = 0, row = 0; k < blocks.cell_count(); ++k) {
    while (offsets[row + 1] <= blocks.cell(k).values) ++row;
    first_rows_[k] = row;
  }
}

void LocalBlocks::move_to(ConstVector x, double objective, const SchurPattern* pattern,
                          const GeneralMatrix* jacobian) {
  pattern_ = pattern;
  runaways_.clear();
  leftover_ = 0;
  if (pattern == nullptr) return;
  jacobian_ = &jacobian->rows();
  if (fingerprint_ != jacobian->fingerprint() || blocks_.empty()) find_rows();
  fingerprint_ = jacobian->fingerprint();
  find_runaways(x, objective);
}

void LocalBlocks::note_probe() {
  for (Block& block : blocks_) {
    block.was_carried = block.outward_steps >= least_outward_steps;
    if (!block.was_carried) block.outward_steps = 0;
  }
}

void LocalBlocks::find_runaways(ConstVector x, double objective) {
  double leftover = 0;
  double unsettled = 0;  // the largest change of a block that has not settled
  for (Index run = 0; run < length(blocks_); ++run) {
    if (!pattern_->is_local(run)) continue;
    Block& block = blocks_[run];
    const Index first = pattern_->blocks.start(run);
    const Index end = first + pattern_->blocks.width(run);
    const double before = std::exchange(block.size, 0);
    for (Index j = first; j < end; ++j) block.size = std::max(block.size, std::abs(x[j]));
    if (block.first_size == 0) block.first_size = block.size;
    if (block.size > (1 + outward_share) * before) ++block.outward_steps;
    if (block.size < before) block.outward_steps = 0;
    if (std::exchange(block.was_carried, false) && block.size > before) {
      block.gain *= before / block.size;  // as a residual nears its limit like 1 / x
      block.change *= before / block.size;
    }
    if (block.change > little_change * block.cost) {
      unsettled = std::max(unsettled, block.change);
    } else if (block.outward_steps >= least_outward_steps &&
               block.size > far_growth * block.first_size) {
      leftover += block.gain;
      for (Index j = first; j < end; ++j) runaways_.push_back(j);
    }
  }
  if (static_cast<double>(runaways_.size()) > most_runaways * static_cast<double>(x.size()))
    runaways_.clear();
  if (!runaways_.empty() && unsettled <= leftover && leftover <= level_share * objective)
    leftover_ = leftover;
}

void LocalBlocks::judge_block(Index run, const Outcome& outcome) {
  const BlockPattern& blocks = pattern_->blocks;
  const ConstVector x = outcome.x.subspan(blocks.start(run), blocks.width(run));
  const ConstVector d = outcome.d.subspan(blocks.start(run), blocks.width(run));
  double spread = 0;  // the square of its own part's change, without the signs and with them
  double own = 0;
  double slope = 0;
  double reached = 0;               // the square of its residuals after the step
  std::array<double, 3> squares{};  // of its residuals, their foreseen change, and the rest
  for (const Entry& entry : blocks.cells_of_run(run)) {
    const BlockPattern::Cell& cell = blocks.cell(entry.source);
    for (Index k = 0, row = first_rows_[entry.source]; k < cell.depth; ++k, ++row) {
      double change = 0;
      for (Index j = 0; j < cell.width; ++j) {
        const double part = jacobian_->values[cell.values + k * cell.stride + j] * d[j];
        change += part;
        spread += part * part;
      }
      own += change * change;
      slope += (outcome.residuals[row] + outcome.foreseen[row]) * change;
      const std::array values{outcome.residuals[row], outcome.foreseen[row],
                              outcome.unforeseen[row]};
      reached += std::pow(values[0] + values[1] + values[2], 2);
      for (int i = 0; i < 3; ++i) squares[i] += values[i] * values[i];
    }
  }
  const auto [residuals, foreseen, unforeseen] = squares;
  Block& block = blocks_[run];
  block.cost = residuals / 2;
  block.change = foreseen / 2;
  block.gain = std::abs(slope);
  block.was_thrown = spread > 0 && (is_thrown(x, d) || reached > most_rise * residuals) &&
                     !is_foreseen(std::max(own, foreseen), unforeseen);
  const Vector damping = Vector(damping_).subspan(blocks.start(run), d.size());
  std::ranges::fill(damping,
                    block.was_thrown
                        ? restraint * (own / spread + std::max(damping[0], outcome.least_damping))
                        : damping[0] / relief);
}

bool LocalBlocks::judge(const Outcome& outcome, Vector rest) {
  pattern_->for_ranges(context_.executor, true, jacobian_->entry_count(),
                       [&](Index begin, Index end) {
                         for (Index run = begin; run < end; ++run) {
                           if (pattern_->is_local(run)) judge_block(run, outcome);
                         }
                       });
  if (std::ranges::none_of(blocks_, &Block::was_thrown)) return false;
  copy(context_, outcome.d, rest);
  for (Index run = 0; run < length(blocks_); ++run) {
    if (blocks_[run].was_thrown)
      std::fill_n(&rest[pattern_->blocks.start(run)], pattern_->blocks.width(run), 0.0);
  }
  return true;
}

}  // namespace arcqk
