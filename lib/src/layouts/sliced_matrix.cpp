#include "layouts/sliced_matrix.hpp"

#include "kernels/vectors.hpp"

namespace arcqk {
namespace {

// A block's results stay in the first-level cache, and its entries make a task of useful size.
constexpr Index most_block_rows = 512;
constexpr Index usual_block_entries = 16'384;

constexpr Index most_cached_values = 1'000'000;

std::vector<Index> block_starts(std::span<const Index> offsets) {
  const Index n = length(offsets) - 1;
  std::vector<Index> starts{0};
  while (starts.back() < n) {
    const Index* first = &offsets[starts.back()];
    const Index* last = first + std::min(most_block_rows, n - starts.back());
    const Index count = std::lower_bound(first, last, *first + usual_block_entries) - first;
    starts.push_back(std::min(n, starts.back() + divide_up(count, pack_size) * pack_size));
  }
  return starts;
}

}  // namespace

void SlicedMatrix::analyze(const SortedRows& rows, Index column_count) {
  rows_ = rows.row_count();
  const auto starts = block_starts(rows.offsets);
  const Index blocks = length(starts) - 1;
  parts_.clear();
  for (Index block = 0; block < blocks; ++block) parts_.push_back({starts[block], 0, 0, 0, false});

  std::vector<std::span<const Entry>> pieces;
  for (Index block = 0; block < blocks; ++block) {
    if (rows.offsets[starts[block + 1]] - rows.offsets[starts[block]] <= longest_sliced_row)
      continue;
    for (Index row = starts[block]; row < starts[block + 1]; ++row) {
      const auto entries = rows.row(row);
      if (length(entries) <= longest_sliced_row) continue;
      for (Index k = 0; k < length(entries); k += longest_sliced_row) {
        pieces.push_back(entries.subspan(k, std::min(longest_sliced_row, length(entries) - k)));
        parts_.push_back({row, 0, 0, 0, false});
      }
    }
  }

  std::vector<SlicePlan> plans(parts_.size());
  const Index work = 30 * rows.entries.size() + rows_;
  context_.executor.for_ranges(blocks, work, [&](Index first, Index last) {
    SlicePlanner planner(rows, column_count);
    for (Index b = first; b < last; ++b) plans[b] = planner.plan(starts[b], starts[b + 1]);
  });
  context_.executor.for_each(length(pieces), length(pieces) * longest_sliced_row * 4,
                             [&](Index p) { plans[blocks + p].append_along_row(pieces[p]); });
  store(plans, blocks);
}

bool SlicedMatrix::assign(const BlockMatrix& matrix) {
  const auto& offsets = matrix.offsets;
  rows_ = matrix.rows.count;
  slices_.resize(divide_up(rows_, pack_size));
  Buffer<Index> firsts(slices_.size() + 1);
  const double widest = max_over(context_.executor, slices_.size(), 2 * rows_, [&](Index s) {
    Index width = 0;
    for (Index row = s * pack_size; row < std::min(rows_, (s + 1) * pack_size); ++row)
      width = std::max(width, offsets[row + 1] - offsets[row]);
    slices_[s] = {0, 0, static_cast<std::uint16_t>(width), 0};
    firsts[s] = width * pack_size;
    return static_cast<double>(width);
  });
  const Index total = counts_to_offsets(context_.executor, firsts);
  if (widest > longest_sliced_row || total > 3 * matrix.indices.size()) return false;

  auto& values = std::get<Buffer<float>>(values_);
  values.resize(total);
  indices_.resize(total);
  context_.executor.for_each(slices_.size(), 3 * total, [&](Index s) {
    const Index width = slices_[s].gathers;
    for (Index r = 0; r < pack_size; ++r) {
      const Index row = std::min(s * pack_size + r, rows_ - 1);
      const Index count = offsets[row + 1] - offsets[row];
      // Padding repeats a column that the slice reads anyway.
      const Index first = count > 0 ? offsets[row] : offsets[s * pack_size];
      for (Index k = 0; k < width; ++k) {
        const Index from = first + (k < count ? k : 0);
        indices_[firsts[s] + k * pack_size + r] = matrix.indices[from];
        values[firsts[s] + k * pack_size + r] = static_cast<float>(k < count) * *matrix.block(from);
      }
    }
  });
  parts_.clear();
  costs_.clear();
  for (const Index row : block_starts(offsets)) {
    const Index slice = divide_up(row, pack_size);
    parts_.push_back({row, slice, firsts[slice], firsts[slice], false});
    costs_.push_back(2 * firsts[slice] + row);  // each value has an index
  }
  sums_.resize(block_count());
  return true;
}

void SlicedMatrix::store(std::vector<SlicePlan>& plans, Index blocks) {
  parts_.push_back({rows_, 0, 0, 0, false});
  costs_.assign(1, 0);
  for (Index p = 0; p < length(plans); ++p) {
    parts_[p].sorted = !plans[p].order.empty();
    parts_[p + 1].slice = parts_[p].slice + length(plans[p].slices);
    parts_[p + 1].index = parts_[p].index + length(plans[p].indices);
    parts_[p + 1].value = parts_[p].value + length(plans[p].sources);
    // for_balanced_rows doubles these weights.
    if (p < blocks)
      costs_.push_back(costs_.back() + plans[p].cost / 2 + 8 * length(plans[p].slices));
  }
  slices_.resize(parts_.back().slice);
  indices_.resize(parts_.back().index);
  sources_.resize(parts_.back().value);
  order_.resize(rows_);
  sums_.resize(length(plans));
  context_.executor.for_each(length(plans), 3 * sources_.size(), [&](Index p) {
    const SlicePlan plan = std::move(plans[p]);
    std::copy(plan.slices.begin(), plan.slices.end(), slices_.data() + parts_[p].slice);
    std::copy(plan.indices.begin(), plan.indices.end(), indices_.data() + parts_[p].index);
    std::copy(plan.sources.begin(), plan.sources.end(), sources_.data() + parts_[p].value);
    std::copy(plan.order.begin(), plan.order.end(), order_.data() + parts_[p].row);
  });
}

template <class Real>
double SlicedMatrix::refresh(ConstVector values, double scale) {
  auto& own = std::get<Buffer<Real>>(values_);
  own.resize(sources_.size());
  return max_over(
      context_.executor, divide_up(own.size(), block_rows), 3 * own.size(), [&](Index block) {
        const Index begin = block * block_rows;
        const Index end = std::min(own.size(), begin + block_rows);
        for (Index k = begin; k < end; ++k) {
          own[k] =
              static_cast<Real>((sources_[k] == no_source ? 0.0 : values[sources_[k]]) * scale);
        }
        return largest_of(&own[begin], end - begin);
      });
}

template <class Real>
void SlicedMatrix::multiply_pieces(const SliceKernels<Real>& kernels, const Real* x) {
  const auto& values = std::get<Buffer<Real>>(values_);
  const Index blocks = block_count();
  const Index work = 2 * (values.size() - parts_[blocks].value);
  context_.executor.for_each(sums_.size() - blocks, work, [&](Index piece) {
    const FlushSubnormals<Real> flush;
    const Part& part = parts_[blocks + piece];
    const Index packs = (parts_[blocks + piece + 1].value - part.value) / pack_size;
    sums_[blocks + piece] = kernels.row(&values[part.value], &indices_[part.index], packs, x);
  });
}

template <class Real>
void SlicedMatrix::multiply_block(const SliceKernels<Real>& kernels, Index block, const Real* x,
                                  Real* y) const {
  const auto& values = std::get<Buffer<Real>>(values_);
  const Part& part = parts_[block];
  const Index end = block_end(block);
  kernels.slices({end - part.row, slices_.data() + part.slice, indices_.data() + part.index,
                  values.data() + part.value, part.sorted ? &order_[part.row] : nullptr,
                  values.size() > most_cached_values},
                 x, y);
  const auto is_earlier = [&](const Part& piece) { return piece.row < part.row; };
  auto piece = std::partition_point(parts_.begin() + block_count(), parts_.end(), is_earlier);
  for (; piece->row < end; ++piece)
    y[piece->row - part.row] += static_cast<Real>(sums_[piece - parts_.begin()]);
}

template <class Real>
void SlicedMatrix::multiply(const Real* x, Real* y, bool is_absolute) {
  const auto& all = context_.kernels.stored_as<Real>();
  const SliceKernels<Real>& kernels = is_absolute ? all.absolute_slices : all.slices;
  multiply_pieces(kernels, x);
  for_balanced_rows(context_.executor, costs_, [&](Index first, Index last) {
    const FlushSubnormals<Real> flush;
    for (Index b = first; b < last; ++b) multiply_block(kernels, b, x, y + parts_[b].row);
  });
}

template <class Real>
double SlicedMatrix::multiply_add(double a, const Real* v, double b, const Real* u, Real* w,
                                  const Real* z) {
  const auto& kernels = context_.kernels.stored_as<Real>();
  multiply_pieces(kernels.slices, v);
  for_balanced_rows(context_.executor, costs_, [&](Index first, Index last) {
    const FlushSubnormals<Real> flush;
    alignas(64) std::array<Real, most_block_rows> y;  // NOLINT(*-member-init)
    for (Index block = first; block < last; ++block) {
      const Index row = parts_[block].row;
      multiply_block(kernels.slices, block, v, y.data());
      sums_[block] =
          kernels.combine(block_end(block) - row, a, y.data(), b, u + row, w + row, z + row);
    }
  });
  double total = 0;
  for (Index block = 0; block < block_count(); ++block) total += sums_[block];
  return total;
}

template double SlicedMatrix::refresh<double>(ConstVector, double);
template double SlicedMatrix::refresh<float>(ConstVector, double);
template void SlicedMatrix::multiply(const double*, double*, bool);
template void SlicedMatrix::multiply(const float*, float*, bool);
template double SlicedMatrix::multiply_add(double, const double*, double, const double*, double*,
                                           const double*);
template double SlicedMatrix::multiply_add(double, const float*, double, const float*, float*,
                                           const float*);

}  // namespace arcqk
