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

// A callback reads a ConstVector, and writes a Vector. A number travels as a vector of one entry.
template <class Argument>
constexpr bool is_number = std::is_arithmetic_v<Argument>;

template <class Argument>
void send_argument(Argument given, Vector shared) {
  if constexpr (is_number<Argument>) shared[0] = static_cast<double>(given);
  if constexpr (std::is_same_v<Argument, ConstVector>) copy_whole(given, shared);
}

template <class Argument>
Argument take_argument(Vector slice) {
  if constexpr (is_number<Argument>) {
    return static_cast<Argument>(slice[0]);
  } else {
    return slice;
  }
}

template <class Argument>
void fetch_argument(Argument given, Vector shared) {
  if constexpr (std::is_same_v<Argument, Vector>) copy_whole(shared, given);
}

}  // namespace

bool WholeProblem::is_on_all_ranks(const char* name, bool is_given) {
  const auto count = static_cast<Index>(crew_.ranks().sum(is_given ? 1 : 0));
  if (count > 0 && count < crew_.ranks().count())
    refuse("only ", count, " of the ", crew_.ranks().count(), " ranks have ", name);
  return is_given;
}

// A number that the callback returns is summed over the ranks.
template <class Result, class... Arguments>
void WholeProblem::forward(const char* name, const std::function<Result(Arguments...)>& own,
                           std::function<Result(Arguments...)>& whole, Lengths lengths) {
  if (!is_on_all_ranks(name, own != nullptr)) return;
  const Share input = lengths.input.value_or(unknowns_);
  const Share output = lengths.output.value_or(unknowns_);
  std::array shares{(is_number<Arguments>                ? Share{0, 1, 1}
                     : std::is_same_v<Arguments, Vector> ? output
                                                         : input)...};
  shares.front() = unknowns_;
  std::array<Index, sizeof...(Arguments) + 1> starts{};
  for (std::size_t k = 0; k < shares.size(); ++k) starts[k + 1] = starts[k] + shares[k].total;
  arguments_ =
      crew_.array<double>("callbacks", "arguments", std::max(starts.back(), length(arguments_)));
  const auto shared = [this, starts](std::size_t k) {
    return arguments_.subspan(starts[k], starts[k + 1] - starts[k]);
  };
  const std::size_t order = crew_.add_order([&own, shares, shared]() -> Crew::Answer {
    std::size_t k = 0;
    const auto next_slice = [&] { return ++k, shares[k - 1].of(shared(k - 1)); };
    const std::tuple<Arguments...> arguments{take_argument<Arguments>(next_slice())...};
    if constexpr (std::is_void_v<Result>) {
      return std::apply(own, arguments), Crew::Answer{};
    } else {
      return {std::apply(own, arguments)};
    }
  });
  whole = [this, order, shared](Arguments... arguments) {
    std::size_t k = 0;
    (send_argument(arguments, shared(k++)), ...);
    const Crew::Answer sum = crew_.give(order);
    k = 0;
    (fetch_argument(arguments, shared(k++)), ...);
    return static_cast<Result>(sum[0]);
  };
}

// The matrix has as many rows as an output has entries.
void WholeProblem::forward(const char* name, const MatrixCallback& own, MatrixCallback& whole,
                           Lengths lengths) {
  if (!is_on_all_ranks(name, own != nullptr)) return;
  JoinedMatrix& matrix =
      matrices_.emplace_back(crew_, name, lengths.output.value_or(unknowns_), unknowns_.total);
  using Step = std::function<void(ConstVector x)>;
  const auto join_own = std::make_shared<const Step>(
      [&own, &matrix](ConstVector x) { matrix.join([&] { return own(x); }); });
  Step join_all;
  forward(name, *join_own, join_all);
  whole = [join_own, join_all, &matrix](ConstVector x) { return join_all(x), matrix.whole(); };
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
  const Share entries =
      join("hessian_pattern", own.hessian_pattern, unknowns_, whole.hessian_pattern);
  if (crew_.ranks().any(own.preconditioner_matrix.pattern.columns() > 0)) {
    JoinedMatrix& matrix =
        matrices_.emplace_back(crew_, "preconditioner_matrix", unknowns_, unknowns_.total);
    matrix.join(own.preconditioner_matrix);
    crew_.ranks().barrier();
    whole.preconditioner_matrix = matrix.whole();
  }

  forward("objective", own.objective, whole.objective);
  forward("gradient", own.gradient, whole.gradient);
  forward("objective_and_gradient", own.objective_and_gradient, whole.objective_and_gradient);
  forward("hessian_values", own.hessian_values, whole.hessian_values, {unknowns_, entries});
  forward("hessian_matrix", own.hessian_matrix, whole.hessian_matrix);
  forward("preconditioner", own.preconditioner, whole.preconditioner);
  forward("prepare_preconditioner", own.prepare_preconditioner, whole.prepare_preconditioner);
  forward("slopes.predict", own.slopes.predict, whole.slopes.predict);
  forward("slopes.hessian_values", own.slopes.hessian_values, whole.slopes.hessian_values,
          {unknowns_, entries});
  forward("slopes.hessian_product", own.slopes.hessian_product, whole.slopes.hessian_product);
  forward("slopes.hessian_diagonal", own.slopes.hessian_diagonal, whole.slopes.hessian_diagonal);
  forward("slopes.hessian_matrix", own.slopes.hessian_matrix, whole.slopes.hessian_matrix);
  whole.slopes.begins_at_once = crew_.ranks().any(own.slopes.begins_at_once);
  forward("slopes.stray_force", own.slopes.stray_force, whole.slopes.stray_force);
  if (own.external_hessian && own.hessian_matrix) return whole;  // the next three are for that
  forward("prepare", own.prepare, whole.prepare);
  forward("hessian_product", own.hessian_product, whole.hessian_product);
  forward("hessian_diagonal", own.hessian_diagonal, whole.hessian_diagonal);
  return whole;
}

LeastSquaresProblem WholeProblem::join(const LeastSquaresProblem& own) {
  LeastSquaresProblem whole;
  join_common(own, whole);
  residuals_ = crew_.share(own.residual_count);
  whole.residual_count = residuals_.total;
  whole.block_sizes = join_sizes("block_sizes", own.block_sizes, unknowns_.count, false);
  whole.residual_group_sizes =
      join_sizes("residual_group_sizes", own.residual_group_sizes, residuals_.count, true);
  const Share entries =
      join("jacobian_pattern", own.jacobian_pattern, residuals_, whole.jacobian_pattern);

  forward("residuals", own.residuals, whole.residuals, {unknowns_, residuals_});
  forward("jacobian_values", own.jacobian_values, whole.jacobian_values, {unknowns_, entries});
  forward("jacobian_matrix", own.jacobian_matrix, whole.jacobian_matrix, {unknowns_, residuals_});
  forward("jacobian_product", own.jacobian_product, whole.jacobian_product,
          {unknowns_, residuals_});
  forward("jacobian_transpose_product", own.jacobian_transpose_product,
          whole.jacobian_transpose_product, {residuals_, unknowns_});
  forward("prepare", own.prepare, whole.prepare);
  forward("preconditioner", own.preconditioner, whole.preconditioner);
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
Share WholeProblem::join(const char* name, const SparsePattern& own, const Share& rows,
                         SparsePattern& whole) {
  JoinedMatrix& matrix = matrices_.emplace_back(crew_, name, rows, unknowns_.total);
  if (crew_.ranks().any(own.columns() > 0)) {
    matrix.join(own);
    crew_.ranks().barrier();
    whole = matrix.whole().pattern;
  }
  return matrix.entries();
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
