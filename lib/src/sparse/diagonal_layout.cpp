#include "sparse/diagonal_layout.hpp"

#include <mutex>

#include "kernels/vectors.hpp"

namespace arcqk {
namespace {

// Beyond this many the prefetchers lose track of the streams.
constexpr Index most_diagonals = 64;

void insert_sorted(std::vector<Index>& set, Index value) {
  const auto place = std::lower_bound(set.begin(), set.end(), value);
  if (place == set.end() || *place != value) set.insert(place, value);
}

// The distinct values of row - column, with 0; the search ends once there are too many.
std::vector<Index> find_offsets(Executor& executor, const CholmodMatrix& lower) {
  const auto starts = lower.offsets();
  const auto columns = lower.columns();
  std::vector<Index> all{0};
  std::mutex mutex;
  executor.for_ranges(lower.rows(), 2 * lower.entry_count(), [&](Index begin, Index end) {
    std::vector<Index> found;
    for (Index row = begin; row < end && length(found) <= most_diagonals; ++row) {
      const Index last = starts[row + 1] - 1;
      const Index count = std::min(last + 1 - starts[row], most_diagonals + 1);
      for (Index k = 0; k < count; ++k) {
        const Index offset = row - columns[last - k];
        if (k >= length(found) || found[k] != offset) insert_sorted(found, offset);
      }
    }
    const std::scoped_lock lock(mutex);
    for (const Index offset : found) insert_sorted(all, offset);
  });
  return all;
}

}  // namespace

bool DiagonalLayout::analyze(const CholmodMatrix& lower, double most_padding) {
  size_ = lower.rows();
  offsets_ = find_offsets(context_.executor, lower);
  const Index count = length(offsets_);
  if (count > most_diagonals || static_cast<double>(count * size_) >
                                    most_padding * static_cast<double>(lower.entry_count())) {
    return false;
  }
  values_.resize(count * padded_stride(size_));
  blocks_.resize(divide_up(size_, block_rows));
  return true;
}

void DiagonalLayout::refresh(const CholmodMatrix& lower) {
  const Index* starts = lower.offsets().data();
  const Index* columns = lower.columns().data();
  const double* from = lower.values().data();
  const Index count = length(offsets_);
  const Index stride = padded_stride(size_);
  // A row's entries ascend by column, so they meet the diagonals from the last to the first.
  const auto copy_row = [&](Index row) {
    Index next = starts[row];
    const bool full = starts[row + 1] - next == count;
    for (Index k = count - 1; k >= 0; --k) {
      const bool present = full || (next < starts[row + 1] && row - columns[next] == offsets_[k]);
      values_[k * stride + row] = present ? from[next++] : 0.0;
    }
  };
  const auto copy_full_pack = [&](Index row) {
    const double* pack = from + starts[row] + count - 1;
    for (Index k = 0; k < count; ++k) {
      double* to = &values_[k * stride + row];
      for (Index r = 0; r < pack_size; ++r) to[r] = pack[r * count - k];
    }
  };
  context_.executor.for_each(blocks_.size(), 2 * work(), [&](Index block) {
    const Index end = std::min(size_, (block + 1) * block_rows);
    for (Index row = block * block_rows; row < end; row += pack_size) {
      const Index last = std::min(row + pack_size, end);
      if (starts[last] - starts[row] == pack_size * count) {
        copy_full_pack(row);
      } else {
        for (Index r = row; r < last; ++r) copy_row(r);
      }
    }
  });
}

DiagonalsView DiagonalLayout::view() const {
  return {size_, length(offsets_), offsets_.data(), values_.data(), padded_stride(size_)};
}

void DiagonalLayout::multiply(const ProductKernels& kernels, ConstVector x, Vector y) {
  const DiagonalsView a = view();
  context_.executor.for_ranges(blocks_.size(), work(), [&](Index first, Index last) {
    kernels.diagonals(a, x.data(), y.data(), first * block_rows,
                      std::min(size_, last * block_rows));
  });
}

double DiagonalLayout::multiply_add(const ProductTerms& terms) {
  const DiagonalsView a = view();
  return sum_blocks(context_, size_, length(offsets_) + 3, [&](Index begin, Index end) {
    return context_.kernels.diagonals_fused(a, terms, begin, end).vw;
  });
}

StepSums DiagonalLayout::whole_step(const ProductTerms& terms) {
  const DiagonalsView a = view();
  const Kernels& kernels = context_.kernels;
  const auto end_of = [&](Index block) { return std::min(size_, (block + 1) * block_rows); };
  const auto add_form = [&](Index block) {
    blocks_[block].sums.waw = kernels.diagonals_form(a, terms.w, block * block_rows, end_of(block));
  };

  // A block's share of w'Aw reads w back to its farthest diagonal. Where another task writes that
  // part, it waits for a second round; the bits are the same either way.
  const Index reach = divide_up(offsets_.back(), block_rows);
  std::atomic<Index> deferred{0};
  context_.executor.for_ranges(blocks_.size(), work(), [&](Index first, Index last) {
    const Index ready = first == 0 ? 0 : std::min(first + reach, last);
    for (Index block = first; block < last; ++block) {
      blocks_[block].sums.ww =
          kernels.diagonals_fused(a, terms, block * block_rows, end_of(block)).ww;
      blocks_[block].deferred = block < ready;
      if (block >= ready) add_form(block);
    }
    deferred += ready - first;
  });
  if (deferred > 0) {
    context_.executor.for_each(blocks_.size(), work() / blocks_.size() * deferred,
                               [&](Index block) {
                                 if (blocks_[block].deferred) add_form(block);
                               });
  }

  StepSums total{0, 0};
  for (const BlockSums& block : blocks_) {
    total.ww += block.sums.ww;
    total.waw += block.sums.waw;
  }
  return total;
}

double DiagonalLayout::quadratic_form(ConstVector x) {
  const DiagonalsView a = view();
  return sum_blocks(context_, size_, length(offsets_) + 3, [&](Index begin, Index end) {
    return context_.kernels.diagonals_form(a, x.data(), begin, end);
  });
}

Index DiagonalLayout::product_bytes() const { return 8 * length(offsets_) * size_; }

}  // namespace arcqk
