// The sums of one row of a block matrix, at columns that are not known in advance.
#pragma once

#include <numeric>
#include <utility>
#include <vector>

#include "base/constants.hpp"
#include "base/index_map.hpp"

namespace arcqk {

// Writes the places of distinct numbers in their ascending order. A short list is ranked by
// counting, which has no branch to mispredict.
inline void find_order(std::span<const std::int32_t> numbers, std::vector<std::int32_t>& order) {
  constexpr Index short_list = 128;
  order.resize(numbers.size());
  if (length(numbers) > short_list) {
    std::iota(order.begin(), order.end(), 0);
    std::ranges::sort(order, {}, [&](std::int32_t k) { return numbers[k]; });
    return;
  }
  for (std::int32_t k = 0; k < length(numbers); ++k) {
    std::int32_t rank = 0;
    for (const std::int32_t other : numbers) rank += other < numbers[k] ? 1 : 0;
    order[rank] = k;
  }
}

// Each block's rows are padded to a width that suits SIMD.
template <class Size>
class RowSums {
 public:
  explicit RowSums(Size block_size) : size_(block_size) {}

  // 0 at first. Valid until the next call.
  float* at(std::int32_t column) {
    const Index slot = slots_[column];
    if (slot == capacity_) sums_.resize((capacity_ = 2 * slot + 64) * size_);
    return &sums_[slot * size_];
  }

  // Calls visit(column, sums) for each, and empties the row.
  template <class Visit>
  void drain(bool in_order, const Visit& visit) {
    const auto columns = slots_.indices();
    if (in_order) find_order(columns, order_);
    for (Index k = 0; k < length(columns); ++k) {
      const Index slot = in_order ? order_[k] : k;
      visit(columns[slot], &sums_[slot * size_]);
    }
    std::fill_n(sums_.begin(), length(columns) * size_, 0.0F);
    slots_.clear();
  }

 private:
  IndexMap slots_;
  Size size_;
  Index capacity_ = 0;
  std::vector<std::int32_t> order_;
  std::vector<float> sums_;
};

// A single number takes less time to add than to find, so it stands in the hash table itself.
template <>
class RowSums<Constant<1>> {
 public:
  explicit RowSums(Constant<1> /*block_size*/) { grow(); }

  float* at(std::int32_t column) {
    if (count_ == capacity_) [[unlikely]]
      grow();
    const std::uint32_t place = find(column);
    Cell& cell = cells_[place];
    places_[count_] = place;
    count_ += cell.column != column ? 1 : 0;  // no branch could guess that
    cell.column = column;
    return &cell.sum;
  }

  template <class Visit>
  void drain(bool in_order, const Visit& visit) {
    const Index count = std::exchange(count_, 0);
    for (Index k = 0; k < count && in_order; ++k) columns_[k] = cells_[places_[k]].column;
    if (in_order) find_order(std::span(columns_).first(count), order_);
    for (Index k = 0; k < count; ++k) {
      const Cell cell = std::exchange(cells_[places_[in_order ? order_[k] : k]], {});
      visit(cell.column, &cell.sum);
    }
  }

 private:
  struct Cell {
    std::int32_t column = -1;
    float sum = 0;
  };

  // The table has 2^spare_bits cells for each column, which keeps collisions rare.
  static constexpr Index spare_bits = 3;

  // The column's cell, or else an empty one: the exclusive or is 0 or negative for just those.
  [[nodiscard]] std::uint32_t find(std::int32_t column) const {
    std::uint64_t place = (column * golden_step) >> shift_;
    while ((cells_[place].column ^ column) > 0) [[unlikely]] place = (place + 1) % cells_.size();
    return static_cast<std::uint32_t>(place);
  }

  [[gnu::noinline]] void grow() {
    --shift_;
    const std::vector<Cell> old = std::exchange(cells_, std::vector<Cell>(1ULL << (64 - shift_)));
    capacity_ = length(cells_) >> spare_bits;
    places_.resize(capacity_);
    columns_.resize(capacity_);
    for (std::uint32_t& place : std::span(places_).first(count_)) {
      const Cell cell = old[place];
      cells_[place = find(cell.column)] = cell;
    }
  }

  Index shift_ = 55;  // of a hash, so that the first table has 1,024 cells
  Index capacity_ = 0;
  Index count_ = 0;
  std::vector<Cell> cells_;
  std::vector<std::uint32_t> places_;  // of the cells in use
  std::vector<std::int32_t> columns_;
  std::vector<std::int32_t> order_;
};

}  // namespace arcqk
