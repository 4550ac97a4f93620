// Problems written as formulas, whose derivatives, sparsity and assembly are arcqk's job.
//
// x holds the `fields` numbers of one node after another. A term is a formula of a few nodes and
// of its own data. Indices and data are copied. Bad arguments throw std::invalid_argument, and
// then change nothing. One thread at a time may use a sum, its terms and its problems. While a sum
// is being solved, a callback may evaluate it, but to change it or solve it again is refused.
#pragma once

#include <arcqk/export.h>
#include <arcqk/options.hpp>
#include <arcqk/problem.hpp>
#include <arcqk/spline.hpp>
#include <arcqk/symbols.hpp>

#include <functional>
#include <memory>
#include <ranges>
#include <string>
#include <vector>

namespace arcqk {

/// A formula whose sizes are known only at run time.
struct TermFormula {
  Index nodes = 0;                ///< in one term
  std::vector<Index> data_sizes;  ///< the numbers that one term has in each array of data

  /// Gets the fields of the term's nodes, and its numbers from one array after another. Returns
  /// its energy, or its residuals.
  std::function<std::vector<Symbol>(std::span<const Symbol> x, std::span<const Symbol> data)>
      function;

  int base = 0;  ///< what the indices count from

  /// Optional, for each array of data: whether it holds one term's numbers, which all terms share.
  std::vector<bool> is_shared{};
};

/// Which of `count` sums each term goes into.
struct Into {
  IndexView positions;
  Index count = 1;
};

namespace detail {

struct Access;

// A single array of data, as opposed to a list of all the arrays.
template <class Data>
concept OneArray = !std::convertible_to<const Data&, std::span<const ConstVector>>;

// The numbers in a contiguous range, whose elements may be arrays of them.
template <std::ranges::contiguous_range Range>
auto flatten(const Range& range) {
  using Element = std::remove_cvref_t<std::ranges::range_reference_t<const Range>>;
  if constexpr (std::is_arithmetic_v<Element>) {
    return std::span<const Element>(std::ranges::data(range), std::ranges::size(range));
  } else {
    static_assert(std::is_trivially_copyable_v<Element> && !std::ranges::view<Element>,
                  "a term's numbers must lie side by side: use std::array, not std::vector");
    using Flat = decltype(flatten(std::declval<const Element&>()));
    using Number = typename Flat::element_type;
    return Flat(reinterpret_cast<Number*>(std::ranges::data(range)),
                std::ranges::size(range) * (sizeof(Element) / sizeof(Number)));
  }
}

template <class Range>
IndexView flat_indices(const Range& range) {
  const auto flat = flatten(range);
  using Signed = std::make_signed_t<typename decltype(flat)::value_type>;
  return {reinterpret_cast<const Signed*>(flat.data()), std::ssize(flat)};
}

template <class Parameter>
inline constexpr Index size_of = sizeof(Parameter) / sizeof(Symbol);

template <class Parameter>
Parameter take(const Symbol*& next) {
  if constexpr (std::is_same_v<Parameter, Symbol>) {
    return *next++;
  } else {
    return Parameter::generate([&](int, int) { return *next++; });
  }
}

template <class Result>
std::vector<Symbol> as_list(const Result& result) {
  if constexpr (std::ranges::range<Result>) {
    return {result.begin(), result.end()};
  } else {
    return {Symbol(result)};
  }
}

ARCQK_API Index nodes_for(Index unknowns, Index fields);

template <class Result, class X, class... Data>
TermFormula formula_of(const std::function<Result(X, Data...)>& function, Index fields) {
  return {nodes_for(size_of<std::decay_t<X>>, fields),
          {size_of<std::decay_t<Data>>...},
          [function](std::span<const Symbol> x, std::span<const Symbol> data) {
            const Symbol* next = x.data();
            const auto unknowns = take<std::decay_t<X>>(next);
            next = data.data();
            const std::tuple arguments{unknowns, take<std::decay_t<Data>>(next)...};
            return as_list(std::apply(function, arguments));
          }};
}

}  // namespace detail

/// In place of an array of data: a number, or one term's numbers, for all terms.
class Shared : public std::vector<double> {
 public:
  explicit Shared(double value) : vector{value} {}

  template <std::ranges::contiguous_range Values>
  explicit Shared(const Values& values)
      : vector(detail::flatten(values).begin(), detail::flatten(values).end()) {}
};

namespace detail {

template <class... Data, class Function>
TermFormula formula_for(const Function& formula, Index fields) {
  static_assert(
      requires { std::function(formula); },
      "a formula's parameters need types, Symbol or Symbols<...>, in place of auto");
  TermFormula result = formula_of(std::function(formula), fields);
  result.is_shared = {std::same_as<Data, Shared>...};
  result.is_shared.resize(result.data_sizes.size());
  return result;
}

}  // namespace detail

/// The terms of one call of add(), through which they can be changed between solves.
class ARCQK_API Terms {
 public:
  /// Replaces one array of data, counted from 0 in the order of add().
  template <std::ranges::contiguous_range Values>
  void set_data(Index array, const Values& values) {
    assign_data(array, detail::flatten(values));
  }

  /// Replaces the terms by any number of others, or by none, with the same formula.
  template <std::ranges::contiguous_range Indices, detail::OneArray... Data>
  void replace(const Indices& indices, const Data&... data) {
    replace(detail::flat_indices(indices), std::vector<ConstVector>{detail::flatten(data)...});
  }

  /// Terms that go into several sums also need the position of each one's sum.
  void replace(IndexView indices, std::span<const ConstVector> data, IndexView into = {});

  /// Inside a Search whose formula was left empty: gives that formula, before replace().
  void define(const TermFormula& formula);

  /// The number of terms.
  [[nodiscard]] Index size() const;

 private:
  friend struct detail::Access;
  struct State;
  explicit Terms(std::shared_ptr<State> state) : state_(std::move(state)) {}
  void assign_data(Index array, ConstVector values);

  std::shared_ptr<State> state_;
};

/// Finds the terms at the whole of x, and gives them to `found.replace()`.
using Search = std::function<void(ConstVector x, Terms& found)>;

/// What Energy and Residuals share.
class ARCQK_API SumOfTerms {
 public:
  /// Adds a term for each row of `indices`, which lists its nodes. The formula is a function such
  /// as `[](Symbols<4, 3> x, Symbols<3, 3> a, Symbol b) {...}`. Its first parameter gets the
  /// term's nodes, one in each row, and each further one the term's part of an array of data.
  /// Arrays are contiguous, and hold numbers or std::arrays of them.
  template <class Function, std::ranges::contiguous_range Indices, detail::OneArray... Data>
  Terms add(const Function& formula, const Indices& indices, const Data&... data) {
    return add(detail::formula_for<Data...>(formula, fields()), detail::flat_indices(indices),
               std::vector<ConstVector>{detail::flatten(data)...});
  }
  Terms add(const TermFormula& formula, IndexView indices, std::span<const ConstVector> data);

  [[nodiscard]] Index nodes() const;
  [[nodiscard]] Index fields() const;

  /// The length of x.
  [[nodiscard]] Index size() const { return nodes() * fields(); }

  /// The entries of x that are not fixed, which are the unknowns of problem().
  [[nodiscard]] std::vector<double> free_part(ConstVector x) const;

  /// Writes `part` into the entries of x that are not fixed.
  void set_free_part(ConstVector part, Vector x) const;

  /// Throws std::invalid_argument while the sum is being solved.
  void require_idle() const;

  /// Names the first term whose value at x is NaN or infinite, or else its derivatives. The text is
  /// empty if there is none.
  [[nodiscard]] std::string find_fault(ConstVector x) const;

  /// Optional, as long as x: the entries that keep the value which they have at the start.
  std::vector<bool> fixed;

  /// Optional, as in Problem, and as long as x. Bounds do not apply to fixed entries.
  HeldVector lower_bounds;
  HeldVector upper_bounds;

  /// Optional, as in Problem, for the whole of x.
  StepLimit step_limit;

 protected:
  friend struct detail::Access;
  struct State;
  SumOfTerms(Index nodes, Index fields, bool is_energy);
  ~SumOfTerms();
  SumOfTerms(SumOfTerms&& other) noexcept;
  SumOfTerms& operator=(SumOfTerms&& other) noexcept;
  [[nodiscard]] State& state() const { return *state_; }

 private:
  std::shared_ptr<State> state_;
};

/// f(x) = the sum of its terms.
class ARCQK_API Energy : public SumOfTerms {
 public:
  explicit Energy(Index nodes, Index fields = 1) : SumOfTerms(nodes, fields, true) {}

  /// Like add(), but the terms make up one sum, or several, and are not themselves added to f.
  template <class Function, std::ranges::contiguous_range Indices, detail::OneArray... Data>
  Terms sum(const Function& formula, const Indices& indices, const Data&... data) {
    return sum(Into(), formula, indices, data...);
  }
  template <class Function, std::ranges::contiguous_range Indices, detail::OneArray... Data>
  Terms sum(Into into, const Function& formula, const Indices& indices, const Data&... data) {
    return sum(into, detail::formula_for<Data...>(formula, fields()), detail::flat_indices(indices),
               std::vector<ConstVector>{detail::flatten(data)...});
  }
  Terms sum(Into into, const TermFormula& formula, IndexView indices,
            std::span<const ConstVector> data);

  /// Adds a term for each position in these results of sum(), which are equally long. The formula's
  /// first parameter gets one sum from each.
  template <class Function, detail::OneArray... Data>
  Terms add_function(const Function& formula, const std::vector<Terms>& sums, const Data&... data) {
    return add_function(detail::formula_for<Data...>(formula, 1), sums,
                        std::vector<ConstVector>{detail::flatten(data)...});
  }
  Terms add_function(const TermFormula& formula, const std::vector<Terms>& sums,
                     std::span<const ConstVector> data);

  /// Adds terms whose indices follow x. The search runs at each point that is evaluated. A term
  /// must vanish, with its gradient, where it comes and goes.
  template <class Function>
  Terms add_search(const Function& formula, const Search& search) {
    return add_search(detail::formula_for<>(formula, fields()), search);
  }
  Terms add_search(const TermFormula& formula, const Search& search);

  /// The value, the gradient and the Hessian take no notice of `fixed`.
  double operator()(ConstVector x);
  void gradient(ConstVector x, Vector gradient);

  /// Both triangles, in sorted compressed rows. Valid until the next call. A function of a sum
  /// makes it dense among that sum's unknowns.
  SparseMatrix hessian(ConstVector x);

  /// The Hessian for CHOLMOD's routines: symmetric, and with 32-bit indices unless its `itype` says
  /// otherwise. It belongs to the energy, and is valid until the next call.
  cholmod_sparse_struct& cholmod_hessian(ConstVector x);

  /// An ordinary problem in the free entries of x, with the fixed ones at their values in this x.
  /// It owns all that it needs. It follows later calls of set_data(), but not of add() or
  /// replace(). It offers the curvature that the options can use: by default, the sparse Hessian.
  Problem problem(ConstVector x, const Options& options = {});

  /// Optional, as in Problem, for the whole of x.
  HeldVector coordinates;
  HeldVector near_null_vectors;

  /// Optional, as long as x. A solve first moves the fixed entries to these values, within f's
  /// domain and `step_limit`, while the others follow.
  HeldVector fixed_values;
};

/// F(x) = the residuals of one term after another, in the order in which they were added.
class ARCQK_API Residuals : public SumOfTerms {
 public:
  explicit Residuals(Index nodes, Index fields = 1) : SumOfTerms(nodes, fields, false) {}

  /// The length of F.
  [[nodiscard]] Index residual_count() const;

  /// The residuals and the Jacobian take no notice of `fixed`.
  void operator()(ConstVector x, Vector residuals);

  /// In sorted compressed rows. Valid until the next call.
  SparseMatrix jacobian(ConstVector x);

  /// An ordinary problem in the free entries of x, as from Energy::problem().
  LeastSquaresProblem problem(ConstVector x);

  /// Whether a robust loss takes each term's residuals as one, such as a pixel's two.
  bool grouped = false;
};

}  // namespace arcqk
