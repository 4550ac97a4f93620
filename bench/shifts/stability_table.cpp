// The error of each multishift least-squares solver, against a QR solve in extended precision.
//
//   stability_table FOLDER [RTOL]
//
// FOLDER holds illc1033, illc1850 and well1850, as NAME.mtx and NAME_rhs1.mtx. RTOL is 0 unless
// given, so that each solver goes as far as rounding lets it.
#include <arcqk/shifted.hpp>

#include <cmath>
#include <cstdio>

#include "io/matrix_market.hpp"
#include "io/vector_file.hpp"

namespace {

using namespace arcqk;
using Wide = long double;

// The triangle R of [A b] = Q R, by Givens rotations of one row after another.
class Triangle {
 public:
  explicit Triangle(Index columns) : rows_(columns, std::vector<Wide>(columns + 1)) {}

  void add_row(std::vector<Wide> row) {
    for (std::size_t j = 0; j < rows_.size(); ++j) {
      if (row[j] == 0) continue;
      std::vector<Wide>& pivot = rows_[j];
      const Wide size = std::hypot(pivot[j], row[j]);
      const Wide cosine = pivot[j] / size;
      const Wide sine = row[j] / size;
      for (std::size_t k = j; k < row.size(); ++k) {
        const Wide upper = pivot[k];
        pivot[k] = cosine * upper + sine * row[k];
        row[k] = cosine * row[k] - sine * upper;
      }
    }
  }

  // Minimises |A x - b|^2 + lambda |x|^2.
  [[nodiscard]] std::vector<Wide> solve(double lambda) const {
    const std::size_t n = rows_.size();
    Triangle damped = *this;
    for (std::size_t j = 0; j < n; ++j) {
      std::vector<Wide> row(n + 1);
      row[j] = std::sqrt(static_cast<Wide>(lambda));
      damped.add_row(row);
    }
    std::vector<Wide> x(n);
    for (std::size_t j = n; j-- > 0;) {
      Wide rest = damped.rows_[j][n];
      for (std::size_t k = j + 1; k < n; ++k) rest -= damped.rows_[j][k] * x[k];
      x[j] = rest / damped.rows_[j][j];
    }
    return x;
  }

 private:
  std::vector<std::vector<Wide>> rows_;
};

Triangle factorize(const io::Matrix& a, ConstVector b) {
  Triangle triangle(a.columns);
  std::size_t k = 0;
  for (Index i = 0; i < a.rows; ++i) {
    std::vector<Wide> row(a.columns + 1);
    for (; k < a.values.size() && a.row_indices[k] == i; ++k)
      row[a.column_indices[k]] = a.values[k];
    row.back() = b[i];
    triangle.add_row(row);
  }
  return triangle;
}

double relative_error(ConstVector x, const std::vector<Wide>& exact) {
  Wide error = 0;
  Wide size = 0;
  for (std::size_t j = 0; j < x.size(); ++j) {
    error += (x[j] - exact[j]) * (x[j] - exact[j]);
    size += exact[j] * exact[j];
  }
  return static_cast<double>(std::sqrt(error / size));
}

void print_rows(const std::filesystem::path& folder, const std::string& name, Options options) {
  const io::Matrix a = io::read_matrix(folder / (name + ".mtx"));
  const std::vector<double> b = io::read_vector(folder / (name + "_rhs1.mtx"), a.rows);
  const std::vector<double> shifts{1e-12, 1e-9, 1e-6, 1e-3, 1};
  const Triangle triangle = factorize(a, b);
  std::vector<std::vector<Wide>> exact;
  exact.reserve(shifts.size());
  for (const double lambda : shifts) exact.push_back(triangle.solve(lambda));

  for (const char* method : {"lsqr", "lsmr", "cgls"}) {
    options.set("krylov", method);
    ShiftedSolver solver(System::least_squares, a.sparse(), b, shifts, options);
    const auto results = solver.solve_all();
    std::printf("| %s | %s |", name.c_str(), method);
    for (std::size_t i = 0; i < shifts.size(); ++i) {
      std::printf(" %.0e |", relative_error(results[i].x, exact[i]));
    }
    std::printf(" %ld |\n", static_cast<long>(solver.counts().hessian_products));
  }
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc < 2 || argc > 3) throw std::invalid_argument("usage: stability_table FOLDER [RTOL]");
  Options options;
  options.set("rtol", argc > 2 ? argv[2] : "0");
  std::puts("| Matrix | Method | λ = 1e-12 | 1e-9 | 1e-6 | 1e-3 | 1 | Products |");
  std::puts("|---|---|---:|---:|---:|---:|---:|---:|");
  for (const char* name : {"illc1033", "illc1850", "well1850"}) print_rows(argv[1], name, options);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
