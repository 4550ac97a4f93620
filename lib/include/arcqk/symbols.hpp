// Small vectors and matrices of symbols.
#pragma once

#include <arcqk/symbol.hpp>

#include <algorithm>

namespace arcqk {

/// A matrix of symbols, stored row after row. With one column it is a vector. Entries start as 0.
template <int Rows, int Columns = 1>
class Symbols {
 public:
  static constexpr int size = Rows * Columns;

  Symbols() = default;

  /// From all entries, row after row.
  template <std::convertible_to<Symbol>... Entries>
  requires(sizeof...(Entries) == size) Symbols(Entries... entries) : entries_{Symbol(entries)...} {}

  /// With entry(i, j) in row i and column j.
  template <class Entry>
  static Symbols generate(const Entry& entry) {
    Symbols result;
    for (int k = 0; k < size; ++k) result.entries_[k] = entry(k / Columns, k % Columns);
    return result;
  }

  static Symbols identity() {
    return generate([](int i, int j) { return i == j ? 1 : 0; });
  }

  template <std::same_as<Symbols<Columns>>... Vectors>
  requires(sizeof...(Vectors) == Rows) static Symbols from_rows(const Vectors&... rows) {
    return generate([all = std::array{&rows...}](int i, int j) { return (*all[i])(j, 0); });
  }

  template <std::same_as<Symbols<Rows>>... Vectors>
  requires(sizeof...(Vectors) == Columns) static Symbols from_columns(const Vectors&... columns) {
    return transpose(Symbols<Columns, Rows>::from_rows(columns...));
  }

  /// Positions count from 0. One that is out of range throws std::out_of_range.
  Symbol& operator()(int row, int column) { return entries_[position(row, column)]; }
  const Symbol& operator()(int row, int column) const { return entries_[position(row, column)]; }

  /// A vector's entry, or a copy of a matrix's row. So x[a] is node a of a term.
  Symbol& operator[](int row) requires(Columns == 1) { return (*this)(row, 0); }
  std::conditional_t<Columns == 1, const Symbol&, const Symbols<Columns>> operator[](int i) const {
    if constexpr (Columns == 1) {
      return (*this)(i, 0);
    } else {
      return transpose(block<1, Columns>(i, 0));
    }
  }

  [[nodiscard]] Symbols<Rows> column(int j) const { return block<Rows, 1>(0, j); }

  /// The part that starts at this row and column.
  template <int Height, int Width = 1>
  [[nodiscard]] Symbols<Height, Width> block(int row, int column = 0) const {
    return Symbols<Height, Width>::generate(
        [&](int i, int j) { return (*this)(row + i, column + j); });
  }

  [[nodiscard]] auto begin() const { return entries_.begin(); }
  [[nodiscard]] auto end() const { return entries_.end(); }

  friend Symbols operator+(const Symbols& a, const Symbols& b) {
    return generate([&](int i, int j) { return a(i, j) + b(i, j); });
  }
  friend Symbols operator-(const Symbols& a, const Symbols& b) { return a + -b; }
  friend Symbols operator-(const Symbols& a) { return a * Symbol(-1); }
  friend Symbols operator*(Symbol s, const Symbols& a) { return a * s; }
  friend Symbols operator*(const Symbols& a, Symbol s) {
    return generate([&](int i, int j) { return a(i, j) * s; });
  }
  friend Symbols operator/(const Symbols& a, Symbol s) { return a * (1 / s); }
  Symbols& operator+=(const Symbols& b) { return *this = *this + b; }
  Symbols& operator-=(const Symbols& b) { return *this = *this - b; }

  /// The product of matrices.
  template <int Width>
  friend Symbols<Rows, Width> operator*(const Symbols& a, const Symbols<Columns, Width>& b) {
    return Symbols<Rows, Width>::generate([&](int i, int j) {
      Symbol total;
      for (int k = 0; k < Columns; ++k) total += a(i, k) * b(k, j);
      return total;
    });
  }

  friend Symbols<Columns, Rows> transpose(const Symbols& a) {
    return Symbols<Columns, Rows>::generate([&](int i, int j) { return a(j, i); });
  }

  /// These four run over all entries, so a matrix's norm is Frobenius's.
  friend Symbol sum(const Symbols& a) {
    return dot(a, generate([](int, int) { return 1; }));
  }
  friend Symbol dot(const Symbols& a, const Symbols& b) {
    Symbol total;
    for (int k = 0; k < size; ++k) total += a.entries_[k] * b.entries_[k];
    return total;
  }
  friend Symbol squared_norm(const Symbols& a) { return dot(a, a); }
  friend Symbol norm(const Symbols& a) { return sqrt(dot(a, a)); }

  friend Symbols cross(const Symbols& a, const Symbols& b) {
    static_assert(Rows == 3 && Columns == 1, "cross takes vectors of three entries");
    return generate([&](int i, int) {
      return a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3];
    });
  }

  friend Symbol trace(const Symbols& a) {
    static_assert(Rows == Columns, "trace takes a square matrix");
    return dot(a, identity());
  }

  /// These two work by cofactors, without pivoting.
  friend Symbol det(const Symbols& a) {
    static_assert(Rows == Columns && Rows <= 6, "det takes a square matrix of at most 6 rows");
    Symbol total;
    for (int j = 0; j < Columns; ++j) total += a(0, j) * a.cofactor(0, j);
    return total;
  }
  friend Symbols inverse(const Symbols& a) {
    return generate([&](int i, int j) { return a.cofactor(j, i); }) / det(a);
  }

  /// As in Symbol: ascending, and descending.
  friend Symbols<Rows> eigenvalues(const Symbols& a) {
    static_assert(Rows == Columns, "eigenvalues takes a square matrix");
    return Symbols<Rows>::generate(
        [values = Symbol::eigenvalues(Rows, a.entries_)](int i, int) { return values[i]; });
  }
  friend auto singular_values(const Symbols& a) {
    return Symbols<std::min(Rows, Columns)>::generate(
        [values = Symbol::singular_values(Rows, Columns, a.entries_)](int i, int) {
          return values[i];
        });
  }

  friend Symbols where(Condition condition, const Symbols& a, const Symbols& b) {
    return generate([&](int i, int j) { return where(condition, a(i, j), b(i, j)); });
  }

 private:
  static int position(int row, int column) {
    if (row < 0 || row >= Rows || column < 0 || column >= Columns)
      throw std::out_of_range("a formula reads an entry beyond the end of a vector or matrix");
    return row * Columns + column;
  }

  [[nodiscard]] Symbol cofactor(int row, int column) const {
    if constexpr (Rows == 1) {
      return 1;
    } else {
      const Symbol rest = det(Symbols<Rows - 1, Columns - 1>::generate(
          [&](int i, int j) { return (*this)(i < row ? i : i + 1, j < column ? j : j + 1); }));
      return (row + column) % 2 == 0 ? rest : -rest;
    }
  }

  std::array<Symbol, size> entries_{};
};

}  // namespace arcqk
