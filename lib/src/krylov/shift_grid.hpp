// The shifts that a step may use: a grid, extended by powers of ten beyond its ends, with each gap
// divided geometrically. A shift is named by its position; those of the grid proper are the
// multiples of subdivisions() from 0 to top().
#pragma once

#include <arcqk/view.hpp>

#include <array>
#include <utility>
#include <vector>

namespace arcqk {

class ShiftGrid {
 public:
  // `shifts` are positive, in any order and may repeat. None: the paper's 1e-15, ..., 1e15.
  ShiftGrid(ConstVector shifts, Index subdivisions);

  [[nodiscard]] double at(Index position) const;  // from one thread at a time

  [[nodiscard]] Index count() const { return static_cast<Index>(shifts_.size()); }
  [[nodiscard]] Index subdivisions() const { return subdivisions_; }
  [[nodiscard]] Index top() const { return (count() - 1) * subdivisions_; }

  // The ends of the extension, where the square of a step's length is still a double.
  [[nodiscard]] Index lowest() const { return lowest_; }
  [[nodiscard]] Index highest() const { return highest_; }

 private:
  [[nodiscard]] double whole(Index index) const;
  [[nodiscard]] double compute(Index position) const;

  std::vector<double> shifts_;
  Index subdivisions_;
  Index lowest_ = 0;
  Index highest_ = 0;

  // Each search bisects through much the same positions, and their powers would take a quarter of a
  // small solve's time. A shift of 0 marks an empty slot.
  mutable std::array<std::pair<Index, double>, 256> recent_{};
};

// Division that rounds towards minus infinity, for b > 0.
constexpr Index divide_down(Index a, Index b) { return a / b - (a % b < 0 ? 1 : 0); }

}  // namespace arcqk
