#include "layouts/diagonal_layout.hpp"

#include <mutex>

#include "kernels/subnormals.hpp"
#include "kernels/vectors.hpp"
#include "layouts/block_layout.hpp"

namespace arcqk {
namespace {

// Beyond this many the prefetchers lose track of the streams.
constexpr Index most_diagonals = 64;

// Padding is the numbers on the diagonals over the entries. Slices hold both triangles, so they
// move more bytes up to `most_padding`. Nodes pad beyond `slight_padding`, and blocks of three or
// more unknowns are then faster.
constexpr double slight_padding = 1.1;
constexpr double most_padding = 1.75;

void insert_sorted(std::vector<Index>& set, Index value) {
  const auto place = std::lower_bound(set.begin(), set.end(), value);
  if (place == set.end() || *place != value) set.insert(place, value);
}

// The distinct values of row - column, with 0; the search ends once there are too many.
std::vector<Index> find_offsets(Executor& executor, const CholmodRows& lower) {
  const auto& starts = lower.offsets;
  const auto& columns = lower.columns;
  std::vector<Index> all{0};
  std::mutex mutex;
  executor.for_ranges(lower.rows(), 2 * lower.entry_count(), [&](Index begin, Index end) {
    std::vector<Index> found;
    for (Index row = begin; row < end && length(found) <= most_diagonals; ++row) {
      const Index last = lower.lower_end(row) - 1;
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

// Copies rows begin to end - 1 onto the diagonals. A row's entries ascend by column, so they meet
// the diagonals from the last to the first.
template <class Real>
void copy_rows(const StoredMatrix& matrix, double scale, std::span<const Index> offsets,
               Index begin, Index end, Real* to, Index stride) {
  const Index* starts = matrix.rows().offsets.data();
  const std::int32_t* columns = matrix.rows().columns.data();
  const double* from = matrix.rows().values.data();
  const Index count = length(offsets);
  const Index width = matrix.holds_both() ? 2 * count - 1 : count;
  const auto is_full = [&](Index row) { return starts[row + 1] - starts[row] == width; };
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
      for (Index r = 0; r < last - row; ++r)
        diagonal[r] = static_cast<Real>(scale * run[r * width - k]);
    }
    return last;
  };
  const auto copy_short_row = [&](Index row) {
    Index next = starts[row];
    for (Index k = count - 1; k >= 0; --k) {
      const bool present = next < starts[row + 1] && row - columns[next] == offsets[k];
      to[k * stride + row] = static_cast<Real>(present ? scale * from[next++] : 0.0);
    }
    return row + 1;
  };
  for (Index row = begin; row < end;)
    row = is_full(row) ? copy_full_rows(row) : copy_short_row(row);
}

}  // namespace

bool DiagonalLayout::analyze(StoredMatrix& matrix, bool is_forced) {
  const CholmodRows& lower = matrix.rows();
  size_ = lower.rows();
  offsets_ = find_offsets(context_.executor, lower);
  const Index count = length(offsets_);
  const auto is_padded = [&](double most) {
    return static_cast<double>(count * size_) >
           most * static_cast<double>(matrix.triangle_entries());
  };
  if (count > most_diagonals) return false;
  const auto has_wide_blocks = [&] { return BlockLayout::pays(matrix) && matrix.nodes().size > 2; };
  if (!is_forced && (is_padded(most_padding) || (is_padded(slight_padding) && has_wide_blocks())))
    return false;
  blocks_.resize(divide_up(size_, block_rows));
  return true;
}

template <class Real>
double DiagonalLayout::lay_out(double scale) {
  const Index count = length(offsets_);
  const Index stride = padded_stride<Real>(size_);
  auto& values = std::get<Buffer<Real>>(values_);
  values.resize(count * stride);
  return max_over(context_.executor, blocks_.size(), 2 * work(), [&](Index block) {
    const Index begin = block * block_rows;
    const Index end = std::min(size_, begin + block_rows);
    copy_rows(matrix(), scale, offsets_, begin, end, values.data(), stride);
    double largest = 0;
    for (Index k = 0; k < count; ++k)
      largest = std::max(largest, largest_of(&values[k * stride + begin], end - begin));
    return largest;
  });
}

void DiagonalLayout::lay_out_doubles() { lay_out<double>(1); }
double DiagonalLayout::lay_out_floats() { return lay_out<float>(float_scale()); }

template <class Real>
DiagonalsView<Real> DiagonalLayout::view() {
  if constexpr (std::is_same_v<Real, double>) need_doubles();
  return {size_, length(offsets_), offsets_.data(), std::get<Buffer<Real>>(values_).data(),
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
  if (!has_floats()) return multiply_with<double>(context_.kernels.in_double.absolute, x, y);
  multiply_with<float>(context_.kernels.in_single.absolute, x, y);
  scale(context_, 1 / float_scale(), y, y);
}

template <class Real>
double DiagonalLayout::fused(const ProductTerms<Real>& terms) {
  const auto a = view<Real>();
  return sum_blocks(context_, size_, length(offsets_) + 3, [&](Index begin, Index end) {
    const FlushSubnormals<Real> flush;
    return context_.kernels.stored_as<Real>().fused(a, terms, begin, end).vw;
  });
}

double DiagonalLayout::multiply_add(double a, ConstVector v, double b, ConstVector u, Vector w) {
  return fused<double>({a, v.data(), b, u.data(), 0, w.data()});
}

double DiagonalLayout::multiply_add(double a, ConstFloats v, double b, ConstFloats u, Floats w) {
  return fused<float>({a / float_scale(), v.data(), b, u.data(), 0, w.data()});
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
StepSums DiagonalLayout::lanczos_step(const ProductTerms<float>& terms) {
  const StepSums sums =
      step<float>({terms.a / float_scale(), terms.v, terms.b, terms.u, terms.c, terms.w});
  return {sums.ww, sums.waw / float_scale()};
}
double DiagonalLayout::quadratic_form(const double* x) { return form(x); }
double DiagonalLayout::quadratic_form(const float* x) { return form(x) / float_scale(); }

}  // namespace arcqk
