// The numbers in a formula. A formula is called once, on symbols that record what is done to them.
//
// Call the functions without a prefix: sin(x), not std::sin(x).
#pragma once

#include <arcqk/export.h>
#include <arcqk/view.hpp>

#include <array>
#include <concepts>
#include <string_view>

namespace arcqk {

class Condition;

/// A constant, or a number that depends on a term's unknowns and data. The latter is valid only
/// while its formula runs, and on that thread.
class ARCQK_API Symbol {
 public:
  /// A constant.
  Symbol(double value = 0) : factor_(value) {}

  /// A function by its name, such as "sin", "atan2" or "add"; docs/formulas.md lists them. Throws
  /// std::invalid_argument for another name.
  static Symbol apply(std::string_view function, std::span<const Symbol> arguments);

  template <class... Others>
  static Symbol apply(std::string_view function, Symbol first, Others... others) {
    return apply(function, std::array{first, Symbol(others)...});
  }

  /// The eigenvalues of a symmetric matrix of order 2 or 3, ascending, from its lower triangle; and
  /// the singular values of a matrix whose shorter side is 2 or 3, descending. The entries stand
  /// row after row. An energy that treats equal ones alike has its right Hessian where they repeat.
  static std::vector<Symbol> eigenvalues(Index order, std::span<const Symbol> entries);
  static std::vector<Symbol> singular_values(Index rows, Index columns,
                                             std::span<const Symbol> entries);

  /// Whether it depends on no unknown and no datum.
  [[nodiscard]] bool is_constant() const { return handle_ == 0; }

  /// A constant's value. Throws std::invalid_argument for any other symbol.
  [[nodiscard]] double value() const;

  template <std::same_as<bool> Truth>
  explicit operator Truth() const {
    static_assert(sizeof(Truth) == 0,
                  "a formula cannot branch on a symbol; use arcqk::where(condition, a, b)");
    return false;
  }

  friend Symbol operator+(Symbol a) { return a; }
  friend Symbol operator-(Symbol a) { return apply("negative", a); }
  friend Symbol operator+(Symbol a, Symbol b) { return apply("add", a, b); }
  friend Symbol operator-(Symbol a, Symbol b) { return apply("subtract", a, b); }
  friend Symbol operator*(Symbol a, Symbol b) { return apply("multiply", a, b); }
  friend Symbol operator/(Symbol a, Symbol b) { return apply("divide", a, b); }
  Symbol& operator+=(Symbol b) { return *this = *this + b; }
  Symbol& operator-=(Symbol b) { return *this = *this - b; }
  Symbol& operator*=(Symbol b) { return *this = *this * b; }
  Symbol& operator/=(Symbol b) { return *this = *this / b; }

  friend Condition operator<(Symbol a, Symbol b);
  friend Condition operator<=(Symbol a, Symbol b);
  friend Condition operator>(Symbol a, Symbol b);
  friend Condition operator>=(Symbol a, Symbol b);
  friend Condition operator==(Symbol a, Symbol b);
  friend Condition operator!=(Symbol a, Symbol b);

  friend Symbol abs(Symbol a) { return apply("abs", a); }
  friend Symbol sign(Symbol a) { return apply("sign", a); }
  friend Symbol floor(Symbol a) { return apply("floor", a); }
  friend Symbol ceil(Symbol a) { return apply("ceil", a); }
  friend Symbol rint(Symbol a) { return apply("rint", a); }
  friend Symbol square(Symbol a) { return apply("square", a); }
  friend Symbol sqrt(Symbol a) { return apply("sqrt", a); }
  friend Symbol cbrt(Symbol a) { return apply("cbrt", a); }
  friend Symbol exp(Symbol a) { return apply("exp", a); }
  friend Symbol exp2(Symbol a) { return apply("exp2", a); }
  friend Symbol expm1(Symbol a) { return apply("expm1", a); }
  friend Symbol log(Symbol a) { return apply("log", a); }
  friend Symbol log2(Symbol a) { return apply("log2", a); }
  friend Symbol log10(Symbol a) { return apply("log10", a); }
  friend Symbol log1p(Symbol a) { return apply("log1p", a); }
  friend Symbol sin(Symbol a) { return apply("sin", a); }
  friend Symbol cos(Symbol a) { return apply("cos", a); }
  friend Symbol tan(Symbol a) { return apply("tan", a); }
  friend Symbol asin(Symbol a) { return apply("asin", a); }
  friend Symbol acos(Symbol a) { return apply("acos", a); }
  friend Symbol atan(Symbol a) { return apply("atan", a); }
  friend Symbol sinh(Symbol a) { return apply("sinh", a); }
  friend Symbol cosh(Symbol a) { return apply("cosh", a); }
  friend Symbol tanh(Symbol a) { return apply("tanh", a); }
  friend Symbol asinh(Symbol a) { return apply("asinh", a); }
  friend Symbol acosh(Symbol a) { return apply("acosh", a); }
  friend Symbol atanh(Symbol a) { return apply("atanh", a); }
  friend Symbol erf(Symbol a) { return apply("erf", a); }
  friend Symbol erfc(Symbol a) { return apply("erfc", a); }
  friend Symbol pow(Symbol a, Symbol b) { return apply("pow", a, b); }
  friend Symbol atan2(Symbol a, Symbol b) { return apply("atan2", a, b); }
  friend Symbol hypot(Symbol a, Symbol b) { return apply("hypot", a, b); }
  friend Symbol min(Symbol a, Symbol b) { return apply("min", a, b); }
  friend Symbol max(Symbol a, Symbol b) { return apply("max", a, b); }

  /// 1 / (1 + exp(-a)), without overflow.
  friend Symbol expit(Symbol a) { return apply("expit", a); }

  /// log(exp(a) + exp(b)), without overflow.
  friend Symbol logaddexp(Symbol a, Symbol b) { return apply("logaddexp", a, b); }

 private:
  friend class Tracing;

  std::int64_t handle_ = 0;
  double factor_;
};

/// A comparison of symbols, for where().
class Condition {
 public:
  /// True wherever the symbol is not 0.
  explicit Condition(Symbol truth) : truth_(truth) {}

  friend Condition operator!(Condition a) { return Condition(Symbol::apply("not", a.truth_)); }
  friend Condition operator&&(Condition a, Condition b) {
    return Condition(Symbol::apply("and", a.truth_, b.truth_));
  }
  friend Condition operator||(Condition a, Condition b) {
    return Condition(Symbol::apply("or", a.truth_, b.truth_));
  }
  friend Symbol where(Condition condition, Symbol a, Symbol b);

  template <std::same_as<bool> Truth>
  operator Truth() const {
    static_assert(sizeof(Truth) == 0,
                  "a formula cannot branch on a symbol; use arcqk::where(condition, a, b)");
    return false;
  }

 private:
  Symbol truth_;
};

inline Condition operator<(Symbol a, Symbol b) { return Condition(Symbol::apply("less", a, b)); }
inline Condition operator<=(Symbol a, Symbol b) {
  return Condition(Symbol::apply("less_equal", a, b));
}
inline Condition operator==(Symbol a, Symbol b) { return Condition(Symbol::apply("equal", a, b)); }
inline Condition operator>(Symbol a, Symbol b) { return b < a; }
inline Condition operator>=(Symbol a, Symbol b) { return b <= a; }
inline Condition operator!=(Symbol a, Symbol b) { return !(a == b); }

/// a where the condition holds, else b. The other one, and its derivatives, may be NaN.
inline Symbol where(Condition condition, Symbol a, Symbol b) {
  return Symbol::apply("where", condition.truth_, a, b);
}

}  // namespace arcqk
