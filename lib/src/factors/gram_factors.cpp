#include "factors/gram_factors.hpp"

#include "base/constants.hpp"
#include "base/index_map.hpp"
#include "factors/small_cholesky.hpp"
#include "kernels/vectors.hpp"

namespace arcqk {
namespace {

using Square = std::array<double, widest_block * widest_block>;

// The blocks of one run lie far apart, so they are asked for this many ahead.
constexpr Index lookahead = 6;

void prefetch(const double* first, Index count) {
  for (Index k = 0; k < count + pack_size - 1; k += pack_size) __builtin_prefetch(first + k);
}

Index as_work(double multiply_adds) { return static_cast<Index>(std::min(multiply_adds, 1e18)); }

}  // namespace

double GramFactors::local_entries() const {
  return static_cast<double>(pattern_.value_offsets[pattern_.blocks.run_count()]);
}

double GramFactors::most_kept_entries() const {
  const auto n = static_cast<double>(pattern_.kept_starts[pattern_.blocks.run_count()]);
  return std::min(pattern_.kept_work, n * n / 2);
}

void GramFactors::analyze() {
  if (factors_.is_analyzed()) return;
  pattern_.find_complement(context_.executor, complement_);
  factors_.analyze(complement_);
}

void GramFactors::multiply(Index columns, const BlockProduct& job) const {
  if (columns + job.rows + job.depth > 3) return context_.kernels.block_product[columns - 1](job);
  *job.c += job.factor * *job.a.values * *job.b.values;
}

bool GramFactors::factorize(Addition addition) {
  analyze();
  local_.resize(pattern_.value_offsets[pattern_.blocks.run_count()]);
  kept_.resize(complement_.rows());
  Executor& executor = context_.executor;
  std::atomic<bool> is_definite{true};
  for_runs(true, [&](Index run) {
    if (!eliminate(run, addition)) is_definite = false;
  });
  if (!is_definite) return false;
  pattern_.for_ranges(executor, false, as_work(pattern_.kept_work), [&](Index begin, Index end) {
    IndexMap positions;
    for (Index run = begin; run < end; ++run) {
      if (!pattern_.is_local(run)) form_rows(run, addition, positions);
    }
  });
  return factors_.factorize(complement_, 0);
}

// A local run's K and W.
bool GramFactors::eliminate(Index run, Addition addition) {
  const BlockPattern& blocks = pattern_.blocks;
  double* inverse = &local_[pattern_.value_offsets[run]];
  std::fill(inverse, local_.data() + pattern_.value_offsets[run + 1], 0.0);
  return with_constant<1, 2, 3>(blocks.width(run), [&](auto width) {
    Square lower;  // NOLINT(*-member-init)
    std::fill_n(lower.begin(), triangle(width), 0.0);
    for (const Entry& entry : blocks.cells_of_run(run)) {
      const Cell& cell = blocks.cell(entry.source);
      for (Index k = 0; k < cell.depth; ++k) {
        const double* row = &a_.values[cell.values + k * cell.stride];
        for (Index i = 0; i < width; ++i) {
          for (Index j = 0; j <= i; ++j) lower[triangle(i) + j] += row[i] * row[j];
        }
      }
    }
    for (Index i = 0; i < width; ++i)
      lower[triangle(i) + i] += addition(blocks.start(run) + i, true, lower[triangle(i) + i]);
    if (!invert_factor(width, lower.data())) return false;
    for (Index i = 0; i < width; ++i) {
      for (Index j = 0; j <= i; ++j) inverse[j * width + i] = lower[triangle(i) + j];
    }

    const auto links = pattern_.links_of(run);
    for (const auto [group, own] : blocks.cells_of_run(run)) {
      const Cell& cell = blocks.cell(own);
      std::array<double, BlockPattern::deepest_group * widest_block>
          whitened;  // NOLINT(*-member-init)
      for (Index k = 0; k < cell.depth; ++k) {
        const double* row = &a_.values[cell.values + k * cell.stride];
        for (Index i = 0; i < width; ++i) {
          double sum = 0;
          for (Index j = 0; j <= i; ++j) sum += lower[triangle(i) + j] * row[j];
          whitened[k * width + i] = sum;
        }
      }
      for (const Cell& other : blocks.cells_of_group(group)) {
        if (other.run == run) continue;
        const auto link = std::ranges::lower_bound(links, other.run, {}, &SchurPattern::Link::run);
        multiply(other.width, {width,
                               cell.depth,
                               1,
                               {whitened.data(), width},
                               block_of(other),
                               &local_[link->values],
                               other.width});
      }
    }
    return true;
  });
}

// A kept run's rows of S.
void GramFactors::form_rows(Index run, Addition addition, IndexMap& positions) {
  const BlockPattern& blocks = pattern_.blocks;
  const Index width = blocks.width(run);
  const auto columns = complement_.columns_of(pattern_.kept_starts[run]);
  const Index stride = length(columns);
  double* rows = &complement_.values[complement_.offsets[pattern_.kept_starts[run]]];
  std::fill_n(rows, width * stride, 0.0);
  const bool has_gaps = columns.back() - columns.front() >= stride;
  positions.clear();
  for (Index k = 0; k < stride && has_gaps; ++k) positions[columns[k]];
  const auto block_at = [&](Index other) {
    const auto column = static_cast<std::int32_t>(pattern_.kept_starts[other]);
    return rows + (has_gaps ? positions[column] : column - columns.front());
  };

  const auto cells = blocks.cells_of_run(run);
  for (Index i = 0; i < length(cells); ++i) {
    if (i + lookahead < length(cells)) {
      const Cell& next = blocks.cell(cells[i + lookahead].source);
      prefetch(&a_.values[next.values], (next.depth - 1) * next.stride + width);
    }
    const Cell& own = blocks.cell(cells[i].source);
    for (const Cell* other = &own - own.earlier; other <= &own; ++other) {
      if (pattern_.is_local(other->run)) continue;
      multiply(other->width, {width, own.depth, 1, block_of(own), block_of(*other),
                              block_at(other->run), stride});
    }
  }
  double* diagonal = block_at(run);
  for (Index i = 0; i < width; ++i, diagonal += stride + 1)
    *diagonal += addition(blocks.start(run) + i, false, *diagonal);

  const auto links = pattern_.links_to.row(run);
  for (Index i = 0; i < length(links); ++i) {
    if (i + 2 * lookahead < length(links))
      __builtin_prefetch(&pattern_.links[links[i + 2 * lookahead].source]);
    if (i + lookahead < length(links)) {
      const auto [local, k] = links[i + lookahead];
      const Index first = pattern_.value_offsets[local];
      prefetch(&local_[first], pattern_.links[k].values + blocks.width(local) * width - first);
    }
    const auto [local, k] = links[i];
    const Block own{&local_[pattern_.links[k].values], width};
    for (Index j = pattern_.link_offsets[local]; j <= k; ++j) {
      const SchurPattern::Link& other = pattern_.links[j];
      multiply(other.width, {width,
                             blocks.width(local),
                             -1,
                             own,
                             {&local_[other.values], other.width},
                             block_at(other.run),
                             stride});
    }
  }
}

template <class Visit>
void GramFactors::for_runs(bool are_local, const Visit& visit) {
  const Index work = 2 * (local_.size() + kept_.size());
  pattern_.for_ranges(context_.executor, are_local, work, [&](Index begin, Index end) {
    for (Index run = begin; run < end; ++run) {
      if (pattern_.is_local(run) == are_local) visit(run);
    }
  });
}

// With e for the local entries and f for the kept ones:
//   y = K r_e,   S z_f = r_f - W'y,   z_e = K'(y - W z_f).
double GramFactors::solve(ConstVector r, Vector z) {
  const BlockPattern& blocks = pattern_.blocks;
  const double local_part =
      sum_blocks(context_, blocks.run_count(), 16, [&](Index begin, Index end) {
        double square = 0;
        for (Index run = begin; run < end; ++run) {
          if (!pattern_.is_local(run)) continue;
          const double* inverse = &local_[pattern_.value_offsets[run]];
          const Index start = blocks.start(run);
          with_constant<1, 2, 3>(blocks.width(run), [&](auto width) {
            for (Index i = width - 1; i >= 0; --i) {
              double sum = 0;
              for (Index j = 0; j <= i; ++j) sum += inverse[j * width + i] * r[start + j];
              z[start + i] = sum;
              square += sum * sum;
            }
          });
        }
        return square;
      });
  for_runs(false, [&](Index run) {
    const Index width = blocks.width(run);
    std::array<double, widest_block> rest{};
    std::copy_n(&r[blocks.start(run)], width, rest.begin());
    const auto links = pattern_.links_to.row(run);
    for (Index i = 0; i < length(links); ++i) {
      if (i + 2 * lookahead < length(links)) {
        const auto [local, k] = links[i + 2 * lookahead];
        prefetch(&local_[pattern_.links[k].values], blocks.width(local) * width);
      }
      const auto [local, k] = links[i];
      multiply(width, {1,
                       blocks.width(local),
                       -1,
                       {&z[blocks.start(local)], 1},
                       {&local_[pattern_.links[k].values], width},
                       rest.data(),
                       0});
    }
    std::copy_n(rest.begin(), width, &kept_[pattern_.kept_starts[run]]);
  });
  const double kept_part = factors_.solve(kept_, kept_);
  for_runs(false, [&](Index run) {
    std::copy_n(&kept_[pattern_.kept_starts[run]], blocks.width(run), &z[blocks.start(run)]);
  });
  for_runs(true, [&](Index run) {
    with_constant<1, 2, 3>(blocks.width(run), [&](auto width) {
      double* y = &z[blocks.start(run)];
      std::array<double, widest_block> rest{};
      std::copy_n(y, Index{width}, rest.begin());
      for (const SchurPattern::Link& link : pattern_.links_of(run)) {
        const double* w = &local_[link.values];
        const double* x = &z[blocks.start(link.run)];
        for (Index j = 0; j < link.width; ++j) {
          for (Index i = 0; i < width; ++i) rest[i] -= w[i * link.width + j] * x[j];
        }
      }
      const double* inverse = &local_[pattern_.value_offsets[run]];
      for (Index j = 0; j < width; ++j) {
        y[j] = 0;
        for (Index i = j; i < width; ++i) y[j] += inverse[j * width + i] * rest[i];
      }
    });
  });
  return local_part + kept_part;
}

}  // namespace arcqk
