#include "sparse/diagonal_layout.hpp"

#include <bit>
#include <mutex>

#include "kernels/subnormals.hpp"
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

// To two digits, and infinite for NaN. The magnitudes of floats are ordered like their upper
// halves, on which any processor can vectorise the loop.
double largest_of(const float* values, Index count) {
  constexpr std::int16_t infinity = 0x7f80;
  std::int16_t top = 0;
  for (Index i = 0; i < count; ++i) {
    const auto half = static_cast<std::int16_t>(std::bit_cast<std::int32_t>(values[i]) >> 16);
    top = std::max(top, static_cast<std::int16_t>(half & 0x7fff));
  }
  return std::bit_cast<float>(std::min(top, infinity) << 16);
}

// Copies rows begin to end - 1 onto the diagonals. A row's entries ascend by column, so they meet
// the diagonals from the last to the first.
template <class Real>
void copy_rows(const CholmodMatrix& lower, std::span<const Index> offsets, Index begin, Index end,
               Real* to, Index stride) {
  const Index* starts = lower.offsets().data();
  const Index* columns = lower.columns().data();
  const double* from = lower.values().data();
  const Index count = length(offsets);
  const auto is_full = [&](Index row) { return starts[row + 1] - starts[row] == count; };
  for (Index row = begin; row < end; ++row) {
    if (!is_full(row)) __builtin_prefetch(columns + starts[row]);
  }
  // Returns the row after a run of full ones, which is short enough to stay in the cache.
  const auto copy_full_rows = [&](Index row) {
    constexpr Index longest_run = 64;
    Index last = row;
    while (last < std::min(end, row + longest_run) && is_full(last)) ++last;
    const double* run = from + starts[row] + count - 1;
    for (Index k = 0; k < count; ++k) {
      Real* diagonal = to + k * stride + row;
      for (Index r = 0; r < last - row; ++r) diagonal[r] = static_cast<Real>(run[r * count - k]);
    }
    return last;
  };
  const auto copy_short_row = [&](Index row) {
    Index next = starts[row];
    for (Index k = count - 1; k >= 0; --k) {
      const bool present = next < starts[row + 1] && row - columns[next] == offsets[k];
      to[k * stride + row] = static_cast<Real>(present ? from[next++] : 0.0);
    }
    return row + 1;
  };
  for (Index row = begin; row < end;)
    row = is_full(row) ? copy_full_rows(row) : copy_short_row(row);
}

}  // namespace

bool DiagonalLayout::analyze(const StoredMatrix& matrix, bool is_forced) {
  const CholmodMatrix& lower = matrix.matrix();
  size_ = lower.rows();
  offsets_ = find_offsets(context_.executor, lower);
  const Index count = length(offsets_);
  // Slices hold both triangles, so diagonals move fewer bytes until they are nearly half padding.
  const bool is_padded = 4 * count * size_ > 7 * lower.entry_count();
  if (count > most_diagonals || (is_padded && !is_forced)) return false;
  blocks_.resize(divide_up(size_, block_rows));
  return true;
}

void DiagonalLayout::refresh(const StoredMatrix& matrix) {
  lower_ = &matrix.matrix();
  std::get<Values<double>>(values_).is_current = false;
  std::get<Values<float>>(values_).is_current = false;
}

std::optional<double> DiagonalLayout::round_to_floats() {
  auto& single = std::get<Values<float>>(values_);
  const double largest = lay_out(single);
  single.is_current = largest > 1e-12 && largest < 1e12;
  return single.is_current ? std::optional(largest) : std::nullopt;
}

// For floats, returns the largest magnitude, with infinity for NaN.
template <class Real>
double DiagonalLayout::lay_out(Values<Real>& values) {
  const Index count = length(offsets_);
  const Index stride = padded_stride<Real>(size_);
  values.entries.resize(count * stride);
  Real* to = values.entries.data();
  context_.executor.for_each(blocks_.size(), 2 * work(), [&](Index block) {
    const Index begin = block * block_rows;
    const Index end = std::min(size_, begin + block_rows);
    copy_rows(*lower_, offsets_, begin, end, to, stride);
    blocks_[block].largest = 0;
    if constexpr (std::is_same_v<Real, float>) {
      for (Index k = 0; k < count; ++k) {
        blocks_[block].largest =
            std::max(blocks_[block].largest, largest_of(to + k * stride + begin, end - begin));
      }
    }
  });
  values.is_current = true;
  double largest = 0;
  for (const BlockSums& block : blocks_) largest = std::max(largest, block.largest);
  return largest;
}

template <class Real>
DiagonalsView<Real> DiagonalLayout::view() {
  auto& values = std::get<Values<Real>>(values_);
  if (!values.is_current) lay_out(values);
  return {size_, length(offsets_), offsets_.data(), values.entries.data(),
          padded_stride<Real>(size_)};
}

template <class Real, class Kernel>
void DiagonalLayout::multiply_with(Kernel kernel, ConstVector x, Vector y) {
  const auto a = view<Real>();
  context_.executor.for_ranges(blocks_.size(), work(), [&](Index first, Index last) {
    kernel(a, x.data(), y.data(), first * block_rows, std::min(size_, last * block_rows));
  });
}

void DiagonalLayout::multiply(ConstVector x, Vector y) {
  multiply_with<double>(context_.kernels.diagonals, x, y);
}

void DiagonalLayout::multiply_absolute(ConstVector x, Vector y) {
  if (std::get<Values<float>>(values_).is_current) {
    return multiply_with<float>(context_.kernels.in_single.absolute, x, y);
  }
  multiply_with<double>(context_.kernels.in_double.absolute, x, y);
}

double DiagonalLayout::multiply_add(double a, ConstVector v, double b, ConstVector u, Vector w) {
  const ProductTerms<double> terms{a, v.data(), b, u.data(), 0, w.data()};
  const auto matrix = view<double>();
  return sum_blocks(context_, size_, length(offsets_) + 3, [&](Index begin, Index end) {
    return context_.kernels.in_double.fused(matrix, terms, begin, end).vw;
  });
}

template <class Real>
StepSums DiagonalLayout::step(const ProductTerms<Real>& terms) {
  const auto a = view<Real>();
  const auto& kernels = context_.kernels.stored_as<Real>();
  const auto end_of = [&](Index block) { return std::min(size_, (block + 1) * block_rows); };

  // A block's share of w'Aw reads w back to its farthest diagonal. Where another task writes that
  // part, it waits for a second round; the bits are the same either way.
  const Index reach = divide_up(offsets_.back(), block_rows);
  std::atomic<Index> deferred{0};
  context_.executor.for_ranges(blocks_.size(), work(), [&](Index first, Index last) {
    const FlushSubnormals<Real> flush;
    const Index ready = first == 0 ? 0 : std::min(first + reach, last);
    for (Index block = first; block < last; ++block) {
      const Index begin = block * block_rows;
      blocks_[block].deferred = block < ready;
      blocks_[block].sums = block < ready
                                ? StepSums{kernels.fused(a, terms, begin, end_of(block)).ww, 0}
                                : kernels.step(a, terms, begin, end_of(block));
    }
    deferred += ready - first;
  });
  const auto add_form = [&](Index block) {
    if (!blocks_[block].deferred) return;
    const FlushSubnormals<Real> flush;
    blocks_[block].sums.waw = kernels.form(a, terms.w, block * block_rows, end_of(block));
  };
  if (deferred > 0) {
    context_.executor.for_each(blocks_.size(), work() / blocks_.size() * deferred, add_form);
  }

  StepSums total{0, 0};
  for (const BlockSums& block : blocks_) {
    total.ww += block.sums.ww;
    total.waw += block.sums.waw;
  }
  return total;
}

template <class Real>
double DiagonalLayout::form(const Real* x) {
  const auto a = view<Real>();
  return sum_blocks(context_, size_, length(offsets_) + 3, [&](Index begin, Index end) {
    const FlushSubnormals<Real> flush;
    return context_.kernels.stored_as<Real>().form(a, x, begin, end);
  });
}

StepSums DiagonalLayout::lanczos_step(const ProductTerms<double>& terms) { return step(terms); }
StepSums DiagonalLayout::lanczos_step(const ProductTerms<float>& terms) { return step(terms); }
double DiagonalLayout::quadratic_form(const double* x) { return form(x); }
double DiagonalLayout::quadratic_form(const float* x) { return form(x); }

}  // namespace arcqk
