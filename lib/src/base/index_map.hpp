// Numbers the distinct indices that it meets. Its memory goes by how many those are, and not by how
// large, so each of many threads can have one.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "base/buffer.hpp"

namespace arcqk {

class IndexMap {
 public:
  // 0 for the first index, 1 for the next that differs, and so on.
  std::int32_t operator[](std::int32_t index) {
    Cell& cell = cell_of(index);
    if (cell.round == round_) return cell.number;
    const auto number = static_cast<std::int32_t>(indices_.size());
    cell = {round_, index, number};
    indices_.push_back(index);
    if (sparseness * indices_.size() > cells_.size()) grow();
    return number;
  }

  // In that order.
  [[nodiscard]] std::span<const std::int32_t> indices() const { return indices_; }

  void clear() { ++round_, indices_.clear(); }

 private:
  struct Cell {
    Index round = 0;  // in which it was filled
    std::int32_t index = 0;
    std::int32_t number = 0;
  };

  // Keeps collisions, whose branches cannot be guessed, rare.
  static constexpr std::size_t sparseness = 8;

  // Fibonacci hashing, with linear probing.
  Cell& cell_of(std::int32_t index) {
    std::size_t k = (static_cast<std::uint64_t>(index) * 0x9e3779b97f4a7c15) >> (64 - bits_);
    while (cells_[k].round == round_ && cells_[k].index != index) k = (k + 1) & (cells_.size() - 1);
    return cells_[k];
  }

  void grow() {
    cells_.assign(std::size_t{1} << ++bits_, {});
    for (std::int32_t k = 0; k < length(indices_); ++k)
      cell_of(indices_[k]) = {round_, indices_[k], k};
  }

  int bits_ = 7;
  Index round_ = 1;
  std::vector<Cell> cells_ = std::vector<Cell>(std::size_t{1} << bits_);
  std::vector<std::int32_t> indices_;
};

}  // namespace arcqk
