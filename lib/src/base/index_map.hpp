// Numbers the distinct indices that it meets. Its memory goes by how many those are, and not by how
// large, so each of many threads can have one.
#pragma once

#include <algorithm>
#include <limits>
#include <span>
#include <vector>

#include "base/buffer.hpp"
#include "base/hash.hpp"

namespace arcqk {

class IndexMap {
 public:
  // 0 for the first index, 1 for the next that differs, and so on.
  Index operator[](std::int32_t index) {
    if (count_ == length(indices_)) grow();
    indices_[count_] = index;
    // No branch could guess whether an index is new.
    Index cell = home_of(index);
    while (indices_[std::min<Index>(numbers_[cell], count_)] != index)
      [[unlikely]] cell = (cell + 1) & (length(numbers_) - 1);
    const Index number = std::min<Index>(numbers_[cell], count_);
    numbers_[cell] = static_cast<std::int32_t>(number);
    cells_[number] = cell;
    count_ += number == count_ ? 1 : 0;
    return number;
  }

  // The distinct indices, in the order of their numbers.
  [[nodiscard]] std::span<const std::int32_t> indices() const {
    return std::span(indices_).first(count_);
  }

  void clear() {
    while (count_ > 0) numbers_[cells_[--count_]] = unused;
  }

 private:
  static constexpr std::int32_t unused = std::numeric_limits<std::int32_t>::max();

  // The table has 2^spare_bits cells for each index, which keeps collisions rare.
  static constexpr int spare_bits = 4;

  // Fibonacci hashing, which is followed by linear probing.
  [[nodiscard]] Index home_of(std::int32_t index) const {
    return static_cast<Index>((index * golden_step) >> (64 - bits_ - spare_bits));
  }

  void grow() {
    indices_.resize(Index{1} << ++bits_);
    cells_.resize(indices_.size());
    numbers_.assign(indices_.size() << spare_bits, unused);
    for (std::int32_t k = 0; k < count_; ++k) {
      for (cells_[k] = home_of(indices_[k]); numbers_[cells_[k]] != unused;)
        cells_[k] = (cells_[k] + 1) & (length(numbers_) - 1);
      numbers_[cells_[k]] = k;
    }
  }

  int bits_ = 5;
  Index count_ = 0;
  std::vector<std::int32_t> indices_;
  std::vector<Index> cells_;           // the cell of each of indices_
  std::vector<std::int32_t> numbers_;  // in each cell
};

}  // namespace arcqk
