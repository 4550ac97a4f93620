// The local blocks of a large fit, such as a scene's points or each curve's own parameters, each
// judged as if it were fitted alone. The sum of all costs would hide what a step does to one.
//
// A block's own residuals show whether its part of a step has thrown it away. That part is then
// taken back, and the block gets a damping of its own. Blocks that run to infinity step by step are
// listed.
#pragma once

#include "factors/schur_pattern.hpp"
#include "kernels/vectors.hpp"
#include "layouts/general_matrix.hpp"

namespace arcqk {

class LocalBlocks {
 public:
  explicit LocalBlocks(Context& context) : context_(context) {}

  // Begins a solve with n unknowns.
  void begin(Index n);

  // At each iterate. The blocks of J's pattern, or null if they are not known, must stay until the
  // next call.
  void move_to(ConstVector x, double objective, const SchurPattern* pattern,
               const GeneralMatrix* jacobian);
  [[nodiscard]] bool exist() const { return pattern_ != nullptr; }

  // A step d from x, with these for each residual.
  struct Outcome {
    ConstVector x;
    ConstVector d;
    ConstVector residuals;   // at x
    ConstVector foreseen;    // their change, J d
    ConstVector unforeseen;  // the rest of it
    double least_damping;    // that all blocks have
  };

  // Learns from it. Returns whether it has written a step without the parts that were thrown.
  bool judge(const Outcome& outcome, Vector rest);

  // After a probe's move, which says nothing of where steps lead. It can carry a block farther that
  // was on its way out, but makes no other one a runaway.
  void note_probe();

  // For each unknown, the share of J'J's diagonal that its block asks to be added.
  [[nodiscard]] ConstVector damping() const { return damping_; }

  // The unknowns that run to infinity. If the other blocks have settled, the second is what those
  // gained by the last step; else 0.
  [[nodiscard]] std::span<const Index> runaways() const { return runaways_; }
  [[nodiscard]] double leftover() const { return leftover_; }

 private:
  struct Block {
    double first_size = 0;
    double size = 0;
    double cost = 0;
    double gain = 0;        // by the slope along its part of the last step
    double change = 0;      // half the square of the foreseen change in its residuals
    int outward_steps = 0;  // in a row
    bool was_thrown = false;
    bool was_carried = false;  // by a probe, since its last step
  };

  void find_rows();
  void judge_block(Index run, const Outcome& outcome);
  void find_runaways(ConstVector x, double objective);

  Context& context_;
  const SchurPattern* pattern_ = nullptr;
  const CholmodRows* jacobian_ = nullptr;
  std::optional<std::uint64_t> fingerprint_;  // of the pattern, which may change
  std::vector<Block> blocks_;                 // for each run
  Buffer<Index> first_rows_;                  // of each cell
  Buffer<double> damping_;
  std::vector<Index> runaways_;
  double leftover_ = 0;
};

}  // namespace arcqk
