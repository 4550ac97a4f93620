#include "pool/whole_problem.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/text.hpp"
#include "models/validation.hpp"
#include "parallel/user_loops.hpp"

namespace arcqk {
namespace {

// On the threads of the leader's solve, while the other ranks sleep.
void copy_whole(ConstVector from, Vector to) {
  on_executor([&](Executor& executor) {
    executor.for_ranges(length(from), 2 * length(from), [&](Index begin, Index end) {
      std::copy(from.begin() + begin, from.begin() + end, to.begin() + begin);
    });
  });
}

// A callback reads a ConstVector, and writes a Vector.
void send_argument(ConstVector given, Vector shared) { copy_whole(given, shared); }
void send_argument(Vector /*given*/, Vector /*shared*/) {}
void fetch_argument(ConstVector /*given*/, Vector /*shared*/) {}
void fetch_argument(Vector given, Vector shared) { copy_whole(shared, given); }

}  // namespace

bool WholeProblem::is_on_all_ranks(const char* name, bool is_given) {
  const auto count = static_cast<Index>(crew_.ranks().sum(is_given ? 1 : 0));
  if (count > 0 && count < crew_.ranks().count())
    refuse("only ", count, " of the ", crew_.ranks().count(), " ranks have ", name);
  return is_given;
}

// A number that the callback returns is summed over the ranks.
template <class Result, class... Vectors>
std::function<Result(Vectors...)> WholeProblem::forward(
    const char* name, const std::function<Result(Vectors...)>& own, Lengths lengths) {
  if (!is_on_all_ranks(name, own != nullptr)) return {};
  std::array shares{(std::is_same_v<Vectors, Vector> ? *lengths.output : *lengths.input)...};
  shares.front() = unknowns_;
  std::array<Index, sizeof...(Vectors) + 1> starts{};
  for (std::size_t k = 0; k < shares.size(); ++k) starts[k + 1] = starts[k] + shares[k].total;
  arguments_ =
      crew_.array<double>("callbacks", "arguments", std::max(starts.back(), length(arguments_)));
  const auto shared = [this, starts](std::size_t k) {
    return arguments_.subspan(starts[k], starts[k + 1] - starts[k]);
  };
  const std::size_t order = crew_.add_order([&own, shares, shared]() -> Crew::Answer {
    std::array<Vector, sizeof...(Vectors)> slices;
    for (std::size_t k = 0; k < slices.size(); ++k) slices[k] = shares[k].of(shared(k));
    if constexpr (std::is_void_v<Result>) {
      return std::apply(own, slices), Crew::Answer{};
    } else {
      return {std::apply(own, slices)};
    }
  });
  return [this, order, shared](Vectors... vectors) {
    std::size_t k = 0;
    (send_argument(vectors, shared(k++)), ...);
    const Crew::Answer sum = crew_.give(order);
    k = 0;
    (fetch_argument(vectors, shared(k++)), ...);
    return static_cast<Result>(sum[0]);
  };
}

// The matrix has as many rows as an output has entries.
std::function<SparseMatrix(ConstVector)> WholeProblem::forward(
    const char* name, const std::function<SparseMatrix(ConstVector)>& own, Lengths lengths) {
  if (!is_on_all_ranks(name, own != nullptr)) return {};
  JoinedMatrix& matrix = matrices_.emplace_back(crew_, name, *lengths.output, unknowns_.total);
  const auto join_rows = std::make_shared<const std::function<void(ConstVector)>>(
      [&own, &matrix](ConstVector x) { matrix.join([&] { return own(x); }); });
  return [join_rows, order = forward(name, *join_rows, lengths), &matrix](ConstVector x) {
    order(x);
    return matrix.whole();
  };
}

template <class SomeProblem>
void WholeProblem::join_common(const SomeProblem& own, SomeProblem& whole) {
  validate_sizes(own, unknowns_.count);
  whole.lower_bounds = join("lower_bounds", own.lower_bounds, -HUGE_VAL);
  whole.upper_bounds = join("upper_bounds", own.upper_bounds, HUGE_VAL);
}

Problem WholeProblem::join(const Problem& own) {
  Problem whole;
  join_common(own, whole);
  whole.coordinates = join("coordinates", own.coordinates, NAN);
  whole.near_null_vectors = join_near_null_vectors(own.near_null_vectors);
  const Share* entries =
      join("hessian_pattern", own.hessian_pattern, unknowns_, whole.hessian_pattern);
  if (crew_.ranks().any(own.preconditioner_matrix.pattern.columns() > 0)) {
    JoinedMatrix& matrix =
        matrices_.emplace_back(crew_, "preconditioner_matrix", unknowns_, unknowns_.total);
    matrix.join(own.preconditioner_matrix);
    crew_.ranks().barrier();
    whole.preconditioner_matrix = matrix.whole();
  }

  const auto add = [&](const char* name, auto Problem::*callback, const Share* output = nullptr) {
    whole.*callback = forward(name, own.*callback, {&unknowns_, output ? output : &unknowns_});
  };
  add("objective", &Problem::objective);
  add("gradient", &Problem::gradient);
  add("objective_and_gradient", &Problem::objective_and_gradient);
  add("hessian_values", &Problem::hessian_values, entries);
  add("hessian_matrix", &Problem::hessian_matrix);
  add("hessian_product", &Problem::hessian_product);
  add("hessian_diagonal", &Problem::hessian_diagonal);
  add("prepare", &Problem::prepare);
  add("preconditioner", &Problem::preconditioner);
  add("prepare_preconditioner", &Problem::prepare_preconditioner);
  return whole;
}

LeastSquaresProblem WholeProblem::join(const LeastSquaresProblem& own) {
  using Fit = LeastSquaresProblem;
  Fit whole;
  join_common(own, whole);
  residuals_ = crew_.share(own.residual_count);
  whole.residual_count = residuals_.total;
  whole.block_sizes = join_sizes("block_sizes", own.block_sizes, unknowns_.count, false);
  whole.residual_group_sizes =
      join_sizes("residual_group_sizes", own.residual_group_sizes, residuals_.count, true);
  const Share* entries =
      join("jacobian_pattern", own.jacobian_pattern, residuals_, whole.jacobian_pattern);

  const auto add = [&](const char* name, auto Fit::*callback, Lengths lengths) {
    whole.*callback = forward(name, own.*callback, lengths);
  };
  add("residuals", &Fit::residuals, {&unknowns_, &residuals_});
  add("jacobian_values", &Fit::jacobian_values, {&unknowns_, entries});
  add("jacobian_matrix", &Fit::jacobian_matrix, {&unknowns_, &residuals_});
  add("jacobian_product", &Fit::jacobian_product, {&unknowns_, &residuals_});
  add("jacobian_transpose_product", &Fit::jacobian_transpose_product, {&residuals_, &unknowns_});
  add("prepare", &Fit::prepare, {&unknowns_, &unknowns_});
  add("preconditioner", &Fit::preconditioner, {&unknowns_, &unknowns_});
  return whole;
}

Vector WholeProblem::join(const char* name, ConstVector own, double filler) {
  if (!own.empty() && length(own) != unknowns_.count) {
    refuse(name, " has ", own.size(), " entries; it needs one for each of this rank's ",
           unknowns_.count, " unknowns, or none");
  }
  if (!crew_.ranks().any(!own.empty())) return {};
  const Vector whole = crew_.array<double>("vectors", name, unknowns_.total);
  std::ranges::fill(unknowns_.of(whole).subspan(own.size()), filler);
  std::ranges::copy(own, unknowns_.of(whole).begin());
  return whole;
}

// Returns the share of the entries.
const Share* WholeProblem::join(const char* name, const SparsePattern& own, const Share& rows,
                                SparsePattern& whole) {
  JoinedMatrix& matrix = matrices_.emplace_back(crew_, name, rows, unknowns_.total);
  if (crew_.ranks().any(own.columns() > 0)) {
    matrix.join(own);
    crew_.ranks().barrier();
    whole = matrix.whole().pattern;
  }
  return &matrix.entries();
}

ConstVector WholeProblem::join_near_null_vectors(ConstVector own) {
  const Index n = unknowns_.count;
  const Index count = std::ranges::max(crew_.gather(n > 0 ? length(own) / n : 0));
  if (length(own) != count * n) refuse("another rank has more near_null_vectors than this one");
  const Vector whole = crew_.array<double>("vectors", "near_null_vectors", count * unknowns_.total);
  for (Index k = 0; k < count; ++k)
    std::copy_n(own.begin() + k * n, n, whole.begin() + k * unknowns_.total + unknowns_.first);
  return whole;
}

// The sizes of consecutive groups among this rank's items, which stand alone if it names none.
std::vector<Index> WholeProblem::join_sizes(const char* name, const std::vector<Index>& own,
                                            Index items, bool one_serves_all) {
  if (!crew_.ranks().any(!own.empty())) return {};
  std::vector<Index> sizes = own;
  if (own.empty()) sizes.assign(items, 1);
  if (one_serves_all && own.size() == 1 && own[0] > 0) sizes.assign(items / own[0], own[0]);
  const auto fits = [&](Index size) { return size >= 1 && size <= items; };
  if (!std::ranges::all_of(sizes, fits) || std::reduce(sizes.begin(), sizes.end()) != items)
    refuse(name, " must be positive, and add up to the ", items, " that this rank has");
  const Share groups = crew_.share(length(sizes));
  const std::span whole = crew_.array<Index>("sizes", name, groups.total);
  std::ranges::copy(sizes, groups.of(whole).begin());
  crew_.ranks().barrier();
  return crew_.leads() ? std::vector(whole.begin(), whole.end()) : std::vector<Index>();
}

}  // namespace arcqk
