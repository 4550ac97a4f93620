#include "problems/double_well.hpp"

#include <arcqk/parallel.hpp>

#include <algorithm>
#include <limits>
#include <stdexcept>

#include "io/memory.hpp"

namespace arcqk::problems {
namespace {

// The unknowns are numbered line by line: point (i, j, k) is entry (k * size + j) * size + i.
class DoubleWell {
 public:
  explicit DoubleWell(Index size)
      : size_(size),
        kappa_(400.0 / static_cast<double>((size + 1) * (size + 1))),
        outside_(static_cast<std::size_t>(size), 0.0) {}

  [[nodiscard]] Index unknowns() const { return size_ * size_ * size_; }
  [[nodiscard]] Index entries() const { return first_entry(size_ * size_); }

  // u'Lu / 2 = sum u_i (3 u_i - its three earlier neighbours).
  [[nodiscard]] double objective(const double* u) const {
    const auto sum_lines = [&](Index begin, Index end) {
      double total = 0;
      for (Index line = begin; line < end; ++line) {
        const Lines near = lines_around(u, line);
        const double weight = 0.25 * kappa_;
        const auto term = [&](Index i, double west) {
          const double center = near.center[i];
          const double well = center * center - 1;
          return center * ((center - west) + (center - near.south[i]) + (center - near.below[i])) +
                 weight * well * well;
        };
        double sum = term(0, 0.0);
#pragma omp simd reduction(+ : sum)
        for (Index i = 1; i < size_; ++i) sum += term(i, near.center[i - 1]);
        total += sum;
      }
      return total;
    };
    return parallel_sum(size_ * size_, sum_lines, line_cost());
  }

  // g = L u + kappa u (u^2 - 1)
  void gradient(const double* u, double* gradient) const {
    apply_stencil(u, gradient,
                  [u, kappa = kappa_](Index i) { return 6 + kappa * (u[i] * u[i] - 1); });
  }

  // H v = L v + kappa (3 u^2 - 1) v
  void product(const double* u, const double* v, double* product) const {
    apply_stencil(v, product, [u, kappa = kappa_](Index i) { return diagonal(kappa, u[i]); });
  }

  void hessian_values(const double* u, double* values) const {
    for_each_line([&](Index line) {
      const double* in = u + line * size_;
      double* out = values + first_entry(line);
      switch (earlier_lines(line)) {
        case 0:
          return write_line<0>(in, out);
        case 1:
          return write_line<1>(in, out);
        default:
          return write_line<2>(in, out);
      }
    });
  }

  // The lower triangle by rows, each sorted.
  SparsePattern build_pattern() {
    return entries() <= std::numeric_limits<std::int32_t>::max() ? build_pattern(narrow_)
                                                                 : build_pattern(wide_);
  }

  void fill(double* u, double value) const {
    for_each_line([&](Index line) { std::fill_n(u + line * size_, size_, value); });
  }

 private:
  template <class Integer>
  struct Rows {
    Buffer<Integer> offsets;
    Buffer<Integer> columns;
  };

  struct Lines {
    const double *center, *south, *north, *below, *above;
  };

  static double diagonal(double kappa, double u) { return 6 + kappa * (3 * u * u - 1); }

  [[nodiscard]] Index line_cost() const { return 2 * size_; }

  template <class Body>
  void for_each_line(const Body& body) const {
    const auto run_lines = [&](Index begin, Index end) {
      for (Index line = begin; line < end; ++line) body(line);
    };
    parallel_for(size_ * size_, run_lines, line_cost());
  }

  // A line of zeros stands in beyond the faces, which keeps branches out of the inner loops.
  Lines lines_around(const double* v, Index line) const {
    const Index j = line % size_;
    const Index k = line / size_;
    const double* center = v + line * size_;
    const double* outside = outside_.data();
    return {center, j > 0 ? center - size_ : outside, j + 1 < size_ ? center + size_ : outside,
            k > 0 ? center - size_ * size_ : outside,
            k + 1 < size_ ? center + size_ * size_ : outside};
  }

  // result_i = weight(i) v_i - the sum of v over the neighbours of i
  template <class Weight>
  void apply_stencil(const double* v, double* result, const Weight& weight) const {
    for_each_line([&](Index line) {
      const Lines near = lines_around(v, line);
      const Index start = line * size_;
      const Index last = size_ - 1;
      double* out = result + start;
      const auto point = [near, start, weight](Index i, double west, double east) {
        return weight(start + i) * near.center[i] -
               ((west + east) + (near.south[i] + near.north[i]) + (near.below[i] + near.above[i]));
      };
      out[0] = point(0, 0.0, last > 0 ? near.center[1] : 0.0);
#pragma omp simd
      for (Index i = 1; i < last; ++i) out[i] = point(i, near.center[i - 1], near.center[i + 1]);
      if (last > 0) out[last] = point(last, near.center[last - 1], 0.0);
    });
  }

  // How many of the lines to the south and below lie inside the grid.
  [[nodiscard]] int earlier_lines(Index line) const {
    return static_cast<int>(line % size_ > 0) + static_cast<int>(line >= size_);
  }

  // A line has 2 size - 1 entries of its own, and `size` more for each earlier line that it meets.
  [[nodiscard]] Index first_entry(Index line) const {
    const Index with_south = line - (line + size_ - 1) / size_;
    const Index with_below = std::max<Index>(line - size_, 0);
    return line * (2 * size_ - 1) + (with_south + with_below) * size_;
  }

  template <int Earlier>
  void write_line(const double* u, double* values) const {
    const double kappa = kappa_;
    values = std::fill_n(values, Earlier, -1.0);
    *values++ = diagonal(kappa, u[0]);
    for (Index i = 1; i < size_; ++i) {
      values = std::fill_n(values, Earlier + 1, -1.0);
      *values++ = diagonal(kappa, u[i]);
    }
  }

  template <class Integer>
  SparsePattern build_pattern(Rows<Integer>& rows) const {
    rows.offsets.resize(static_cast<std::size_t>(unknowns() + 1));
    rows.columns.resize(static_cast<std::size_t>(entries()));
    Integer* offsets = rows.offsets.data();
    Integer* columns = rows.columns.data();
    for_each_line([&](Index line) {
      const auto size = static_cast<Integer>(size_);
      const auto start = static_cast<Integer>(line * size_);
      const bool has_below = line >= size_;
      const bool has_south = line % size_ > 0;
      auto entry = static_cast<Integer>(first_entry(line));
      for (Integer row = start; row < start + size; ++row) {
        offsets[row] = entry;
        if (has_below) columns[entry++] = row - size * size;
        if (has_south) columns[entry++] = row - size;
        if (row > start) columns[entry++] = row - 1;
        columns[entry++] = row;
      }
    });
    rows.offsets.back() = static_cast<Integer>(entries());
    return SparsePattern::compressed_rows(unknowns(), unknowns(), rows.offsets, rows.columns);
  }

  Index size_;
  double kappa_;
  std::vector<double> outside_;
  Rows<std::int32_t> narrow_;
  Rows<std::int64_t> wide_;
};

void check_size(Index size) {
  if (size < 1) {
    throw std::invalid_argument("the size must be at least 1, not " + std::to_string(size));
  }
  constexpr double least_bytes_per_unknown = 64;  // the pattern, x, the gradient and a step
  const auto side = static_cast<double>(size);
  io::require_memory(side * side * side * least_bytes_per_unknown,
                     "double-well of size " + std::to_string(size));
}

}  // namespace

Model double_well(Index size) {
  check_size(size);
  const auto owner = std::make_shared<DoubleWell>(size);
  const DoubleWell* well = owner.get();

  Model model;
  model.name = "double-well";
  model.data = owner;
  model.x0.resize(static_cast<std::size_t>(well->unknowns()));
  well->fill(model.x0.data(), 0.1);

  Problem& problem = model.problem;
  problem.objective = [well](ConstVector u) { return well->objective(u.data()); };
  problem.gradient = [well](ConstVector u, Vector gradient) {
    well->gradient(u.data(), gradient.data());
  };
  problem.hessian_product = [well](ConstVector u, ConstVector v, Vector product) {
    well->product(u.data(), v.data(), product.data());
  };
  problem.hessian_pattern = owner->build_pattern();
  problem.hessian_values = [well](ConstVector u, Vector values) {
    well->hessian_values(u.data(), values.data());
  };
  return model;
}

}  // namespace arcqk::problems
