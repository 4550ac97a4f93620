// How a program describes its sparse matrices.
#pragma once

#include <arcqk/export.h>
#include <arcqk/view.hpp>

#include <concepts>
#include <type_traits>

struct cholmod_sparse_struct;

namespace arcqk {

/// A view of 32- or 64-bit signed indices. The array must outlive every use of the view.
class IndexView {
 public:
  /// An empty view.
  IndexView() = default;

  /// Views `size` indices from `data` on.
  template <std::signed_integral Integer>
  IndexView(const Integer* data, Index size)
      : data_(data), size_(size), wide_(sizeof(Integer) == 8) {
    static_assert(sizeof(Integer) == 4 || sizeof(Integer) == 8, "indices have 32 or 64 bits");
  }

  /// Views a contiguous container, such as a std::vector<int>. Temporaries are refused.
  template <class Container,
            class = std::enable_if_t<!std::is_same_v<std::remove_cv_t<Container>, IndexView>>>
  IndexView(Container& indices)
      : IndexView(view(indices).data(), static_cast<Index>(indices.size())) {}

  /// Views the memory behind a span.
  template <class Integer>
  IndexView(std::span<Integer> indices)
      : IndexView(indices.data(), static_cast<Index>(indices.size())) {}

  /// The number of indices.
  [[nodiscard]] Index size() const { return size_; }

  /// The index at `position`, which is not checked.
  Index operator[](Index position) const {
    return wide_ ? static_cast<const std::int64_t*>(data_)[position]
                 : static_cast<const std::int32_t*>(data_)[position];
  }

  /// Whether the indices have 64 bits, and not 32.
  [[nodiscard]] bool is_wide() const { return wide_; }

  /// The indices as an array of this type. Throws std::invalid_argument if they have another size.
  template <std::signed_integral Integer>
  [[nodiscard]] std::span<const Integer> as() const {
    if (size_ > 0 && sizeof(Integer) != (wide_ ? 8 : 4))
      throw std::invalid_argument(wide_ ? "the indices have 64 bits" : "the indices have 32 bits");
    return {static_cast<const Integer*>(data_), static_cast<std::size_t>(size_)};
  }

 private:
  const void* data_ = nullptr;
  Index size_ = 0;
  bool wide_ = false;
};

/// Where the entries of a sparse matrix stand. Values travel apart, in the order of the entries.
///
/// Entries may be unsorted, and repeated ones are added. A symmetric matrix may give either
/// triangle or both: an entry without its mirror image stands for both, and where (i, j) and
/// (j, i) are both given they must be equal, which is checked once. Indices count from `base`,
/// which is 0 or 1. They are checked when a solver reads the pattern, and must stay alive and
/// unchanged during that call. After adding entries to the arrays, make the pattern again.
class ARCQK_API SparsePattern {
 public:
  /// No pattern.
  SparsePattern() = default;

  /// Row i has its entries at positions offsets[i] to offsets[i + 1] - 1 of `column_indices`.
  static SparsePattern compressed_rows(Index rows, Index columns, IndexView offsets,
                                       IndexView column_indices, int base = 0);

  /// Column j has its entries at positions offsets[j] to offsets[j + 1] - 1 of `row_indices`.
  static SparsePattern compressed_columns(Index rows, Index columns, IndexView offsets,
                                          IndexView row_indices, int base = 0);

  /// Entry k stands at (row_indices[k], column_indices[k]).
  static SparsePattern triplets(Index rows, Index columns, IndexView row_indices,
                                IndexView column_indices, int base = 0);

  /// Every entry, row after row.
  static SparsePattern dense_rows(Index rows, Index columns);

  /// Every entry, column after column, as Fortran and Eigen store them.
  static SparsePattern dense_columns(Index rows, Index columns);

  /// The pattern of a `cholmod_sparse`, packed or not, with values in the order of its `x`.
  /// As in CHOLMOD, a non-zero `stype` makes it symmetric and hides the other triangle.
  static SparsePattern cholmod(const cholmod_sparse_struct& matrix);

  /// The number of rows.
  [[nodiscard]] Index rows() const { return rows_; }

  /// The number of columns.
  [[nodiscard]] Index columns() const { return columns_; }

  /// The length of the array of values that goes with this pattern.
  [[nodiscard]] Index value_count() const { return value_count_; }

  /// The arrays that it views. Compressed rows have their offsets and column indices here,
  /// compressed columns their offsets and row indices, and triplets their rows and columns.
  [[nodiscard]] IndexView outer() const { return outer_; }
  [[nodiscard]] IndexView inner() const { return inner_; }

 private:
  friend class PatternReader;
  enum class Form { none, compressed, triplets, dense };

  Form form_ = Form::none;
  bool by_columns_ = false;
  int base_ = 0;
  int stype_ = 0;
  Index rows_ = 0;
  Index columns_ = 0;
  Index value_count_ = 0;
  IndexView outer_;    // offsets, or the triplets' rows
  IndexView inner_;    // one index for each entry
  IndexView lengths_;  // of an unpacked CHOLMOD matrix
};

/// A pattern with its values.
struct SparseMatrix {
  SparsePattern pattern;
  HeldVector values;  ///< pattern.value_count() of them
};

}  // namespace arcqk
