#include "formulas/term_set.hpp"

#include <algorithm>
#include <numeric>

#include "base/text.hpp"
#include "formulas/distinct.hpp"

namespace arcqk::formulas {
namespace {

// The most nodes, or pairs of them, in a block; one more number is for lanes without a term.
constexpr Index most_rows = UINT16_MAX - 1;

// A larger block shares fewer entries with its neighbours. With this many outputs, or batches, its
// tables still fit in the second-level cache.
constexpr Index outputs_per_block = 100'000;
constexpr Index most_batches = 64;

}  // namespace

TermSet::TermSet(Executor& executor, std::shared_ptr<CompiledFormula> formula, Index node_count,
                 IndexView indices, std::span<const ConstVector> data)
    : formula_(std::move(formula)),
      node_count_(node_count),
      size_(indices.size() / formula_->nodes) {
  const CompiledFormula& f = *formula_;
  if (indices.size() % f.nodes != 0) {
    refuse("there are ", indices.size(), " indices, which is no multiple of the ", f.nodes,
           " nodes of a term");
  }
  if (size_ > INT32_MAX) refuse("there are ", size_, " terms; one add takes at most ", INT32_MAX);
  if (data.size() != f.data_sizes.size())
    refuse("the formula takes ", f.data_sizes.size(), " arrays of data, and is given ",
           data.size());
  for (Index array = 0; array < length(data); ++array) check_data(array, data[array]);

  const Index terms_that_fit = most_rows / std::max(f.nodes, length(f.pairs));
  const Index outputs = std::max(f.hessian_size, length(f.first_derivatives.program.outputs));
  terms_per_batch_ = std::min(terms_that_fit, batch_size);
  batches_per_block_ = std::clamp<Index>(
      std::min(terms_that_fit, outputs_per_block / outputs) / batch_size, 1, most_batches);
  batch_count_ = divide_up(size_, terms_per_batch_);

  sort_terms(indices);
  list_nodes(executor, indices);
  data_.resize(checked_product(batch_count_ * batch_size, f.own_size));
  shared_.resize(f.data_size - f.own_size);
  for (Index array = 0; array < length(data); ++array) set_data(executor, array, data[array]);
}

// Sorts the terms by their least nodes, so that they follow whatever locality the numbering has.
void TermSet::sort_terms(IndexView indices) {
  const Index corners = formula_->nodes;
  const Index base = formula_->base;
  Buffer<std::int32_t> least(size_);
  for (Index term = 0; term < size_; ++term) {
    Index own = node_count_;
    for (Index k = term * corners; k < (term + 1) * corners; ++k) {
      if (indices[k] < base || indices[k] - base >= node_count_) {
        refuse("term ", term + base, " has the index ", indices[k], ", which is out of range: the ",
               node_count_, " nodes count from ", base);
      }
      own = std::min(own, indices[k] - base);
    }
    least[term] = static_cast<std::int32_t>(own);
  }
  if (formula_->role == Role::residuals || std::is_sorted(least.begin(), least.end())) return;
  std::vector<std::int32_t> starts(node_count_);
  for (const std::int32_t node : least) ++starts[node];
  std::exclusive_scan(starts.begin(), starts.end(), starts.begin(), 0);
  order_.resize(size_);
  for (std::int32_t term = 0; term < size_; ++term) order_[starts[least[term]]++] = term;
}

void TermSet::list_nodes(Executor& executor, IndexView indices) {
  const Index corners = formula_->nodes;
  nodes_.resize(divide_up(batch_count_, batches_per_block_));
  rows_.resize(batch_count_ * corners * batch_size);
  executor.for_ranges(block_count(), 20 * rows_.size(), [&](Index begin, Index end) {
    DistinctKeys distinct;
    std::vector<std::uint32_t> keys;
    for (Index block = begin; block < end; ++block) {
      const Index first = first_batch(block);
      keys.assign((first_batch(block + 1) - first) * corners * batch_size, DistinctKeys::none);
      for (Index batch = first; batch < first_batch(block + 1); ++batch) {
        for (Index lane = 0, lanes = terms_in(batch); lane < lanes; ++lane) {
          const Index given = given_position(first_term(batch) + lane) * corners;
          for (Index a = 0; a < corners; ++a) {
            keys[((batch - first) * corners + a) * batch_size + lane] =
                static_cast<std::uint32_t>(indices[given + a] - formula_->base);
          }
        }
      }
      const auto nodes = distinct.number(keys, &rows_[first * corners * batch_size]);
      nodes_[block].assign(nodes.begin(), nodes.end());
    }
  });
}

void TermSet::set_sums(Into into, Index first) {
  const bool is_single = into.count == 1 && into.positions.size() == 0;
  if (!is_single && into.positions.size() != size_)
    refuse("`into` has ", into.positions.size(), " positions, and there are ", size_, " terms");
  const Index base = formula_->base;
  sum_range_ = {first, first + into.count};
  sums_.resize(size_);
  for (Index term = 0; term < size_; ++term) {
    const Index given = given_position(term);
    const Index position = is_single ? base : into.positions[given];
    if (position < base || position - base >= into.count) {
      refuse("term ", given + base, " goes into the position ", position,
             ", which is out of range: the ", into.count, " sums count from ", base);
    }
    sums_[term] = static_cast<std::int32_t>(first + position - base);
  }
}

void TermSet::check_array(Index array) const {
  const Index count = length(formula_->data_sizes);
  if (array < 0 || array >= count)
    refuse("there is no array ", array, " of data; the formula takes ", count);
}

void TermSet::check_data(Index array, ConstVector values) const {
  check_array(array);
  const auto& sizes = formula_->data_sizes;
  if (formula_->is_shared[array]) {
    if (length(values) == sizes[array]) return;
    refuse("array ", array, " of the data has the wrong length: ", values.size(),
           " numbers, where all terms share ", sizes[array]);
  }
  if (length(values) != size_ * sizes[array]) {
    refuse("array ", array, " of the data has the wrong length: ", values.size(),
           " numbers, where ", size_, " terms with ", sizes[array], " each need ",
           size_ * sizes[array]);
  }
}

// Lanes without a term repeat the last one.
void TermSet::set_data(Executor& executor, Index array, ConstVector values) {
  check_data(array, values);
  const auto& sizes = formula_->data_sizes;
  const Index width = sizes[array];
  const std::vector<bool>& is_shared = formula_->is_shared;
  Index before = 0;
  for (Index k = 0; k < array; ++k) before += is_shared[k] == is_shared[array] ? sizes[k] : 0;
  if (is_shared[array]) return void(std::ranges::copy(values, shared_.begin() + before));
  executor.for_each(batch_count_, 3 * length(values), [&](Index batch) {
    double* to = data_.data() + (batch * formula_->own_size + before) * batch_size;
    const Index first = first_term(batch);
    const Index last = first_term(batch + 1) - 1;
    for (Index lane = 0; lane < batch_size; ++lane) {
      const double* from = values.data() + given_position(std::min(first + lane, last)) * width;
      for (Index k = 0; k < width; ++k) to[k * batch_size + lane] = from[k];
    }
  });
}

}  // namespace arcqk::formulas
