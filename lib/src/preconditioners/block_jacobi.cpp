#include "preconditioners/block_jacobi.hpp"

#include <cmath>
#include <utility>

#include "base/constants.hpp"
#include "factors/small_cholesky.hpp"
#include "kernels/vectors.hpp"
#include "preconditioners/column_scaling.hpp"

namespace arcqk {
namespace {

// Adding this share of the diagonal makes a singular block definite, and reins in directions that
// the residuals barely determine, such as a distant point's depth. More would slow their solves.
constexpr double diagonal_share = 5e-8;

// z = K'K r for a packed lower triangle K, returning |K r|^2. The size is an Index, or a constant
// that lets the loops unroll.
template <class Size>
double apply_block(Size size, const double* factor, const double* r, double* z) {
  std::array<double, BlockJacobi::largest_block> out;  // NOLINT(*-member-init)
  double square = 0;
  for (Index i = 0; i < size; ++i) {
    const double* row = factor + triangle(i);
    double half = 0;
    for (Index j = 0; j <= i; ++j) half += row[j] * r[j];
    out[i] = 0;
    for (Index j = 0; j <= i; ++j) out[j] += row[j] * half;
    square += half * half;
  }
  for (Index i = 0; i < size; ++i) z[i] = out[i];
  return square;
}

// Adds the v v' of whole stretches to a packed lower triangle. Sums of a fixed square shape stay
// in registers, or at least go by pairs.
template <Index Size>
void add_outer_products(Constant<Size> /*size*/, std::span<const Entry> stretches,
                        const double* values, double* lower) {
  std::array<std::array<double, Size + 1>, Size> sums{};
  for (const auto [first, count] : stretches) {
    if (count != Size) continue;
    const double* v = values + first;
#pragma GCC unroll 9
    for (Index i = 0; i < Size; ++i) {
      const Index end = std::min((i | 1) + 1, Size);
#pragma GCC unroll 9
      for (Index j = 0; j < end; ++j) sums[i][j] += v[i] * v[j];
    }
  }
  for (Index i = 0; i < Size; ++i) std::copy_n(sums[i].begin(), i + 1, lower + triangle(i));
}

}  // namespace

const char* BlockJacobi::obstacle(const Curvature& problem) const {
  if (const char* lack = lacks_jacobian(problem)) return lack;
  return problem.least_squares->block_sizes.empty() ? ", but the problem has no block_sizes"
                                                    : nullptr;
}

// Finds each block's entries, unless the pattern and the sizes are the last ones.
void BlockJacobi::analyze(const GeneralMatrix& jacobian, std::span<const Index> sizes) {
  if (fingerprint_ == jacobian.fingerprint() &&
      std::equal(sizes.begin(), sizes.end(), sizes_.begin(), sizes_.end())) {
    return;
  }
  fingerprint_.reset();
  sizes_.assign(sizes.begin(), sizes.end());
  starts_.assign(1, 0);
  positions_.assign(1, 0);
  for (const Index size : sizes) {
    for (Index done = 0; done < size; done += largest_block) {
      const Index part = std::min(largest_block, size - done);
      starts_.push_back(starts_.back() + part);
      positions_.push_back(positions_.back() + triangle(part));
    }
  }
  factors_.resize(positions_.back());

  Executor& executor = context_.executor;
  Buffer<Index> block_of(starts_.back());
  executor.for_each(block_count(), 3 * block_of.size(), [&](Index block) {
    std::fill(&block_of[starts_[block]], block_of.data() + starts_[block + 1], block);
  });
  const auto& offsets = jacobian.rows().offsets;
  const auto& columns = jacobian.rows().columns;
  stretches_ = sort_into_rows(executor, block_count(), [&](const auto& emit) {
    for_balanced_rows(executor, offsets, [&](Index begin, Index end) {
      for (Index row = begin; row < end; ++row) {
        for (Index first = offsets[row], last = first; first < offsets[row + 1]; first = last) {
          const Index block = block_of[columns[first]];
          while (last < offsets[row + 1] && columns[last] < starts_[block + 1]) ++last;
          emit(block, first, last - first);
        }
      }
    });
  });
  fingerprint_ = jacobian.fingerprint();
}

void BlockJacobi::form_block(const CholmodRows& matrix, Index block, double* lower) const {
  const Index start = starts_[block];
  const Index size = starts_[block + 1] - start;
  const double* values = matrix.values.data();
  const std::int32_t* columns = matrix.columns.data();
  std::fill_n(lower, triangle(size), 0.0);
  const Index taken = with_constant<1, 2, 3, 4, 6, 9>(size, [&](auto whole) -> Index {
    if constexpr (std::is_same_v<decltype(whole), Index>) {
      return 0;
    } else {
      add_outer_products(whole, stretches_.row(block), values, lower);
      return whole;
    }
  });
  for (const auto [first, count] : stretches_.row(block)) {
    for (Index i = first; i < first + count && count != taken; ++i) {
      double* row = lower + triangle(columns[i] - start);
      for (Index j = first; j <= i; ++j) row[columns[j] - start] += values[i] * values[j];
    }
  }
}

void BlockJacobi::build(const Curvature& at) {
  const GeneralMatrix& jacobian = *at.jacobian->matrix();
  analyze(jacobian, at.least_squares->block_sizes);
  if (std::exchange(is_first_, false)) {
    squares_.resize(length(at.x));
    fill(context_, 0, squares_);
  }
  for_balanced_rows(context_.executor, stretches_.offsets, [&](Index first, Index last) {
    for (Index block = first; block < last; ++block) {
      double* lower = &factors_[positions_[block]];
      const Index size = starts_[block + 1] - starts_[block];
      form_block(jacobian.rows(), block, lower);
      for (Index i = 0; i < size; ++i) {
        double& diagonal = lower[triangle(i) + i];
        double& square = squares_[starts_[block] + i];
        square = remembered_square(square, 0.75, diagonal);
        diagonal = is_zero_column(square) ? 1 : diagonal + diagonal_share * square;
      }
      with_constant<2, 3>(size, [&](auto whole) { invert_factor(whole, lower); });
    }
  });
}

double BlockJacobi::solve(ConstVector r, Vector z) {
  constexpr Index group = 256;
  const Index blocks = block_count();
  const Index work = 3 * length(r) + 2 * factors_.size();
  return context_.executor.sum(divide_up(blocks, group), work, [&](Index task) {
    double total = 0;
    for (Index block = task * group; block < std::min(blocks, (task + 1) * group); ++block) {
      const Index start = starts_[block];
      total += with_constant<1, 2, 3, 4>(starts_[block + 1] - start, [&](auto size) {
        return apply_block(size, &factors_[positions_[block]], &r[start], &z[start]);
      });
    }
    return total;
  });
}

}  // namespace arcqk
