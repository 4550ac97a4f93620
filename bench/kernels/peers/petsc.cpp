// PETSc: the product, one iteration of Steihaug's conjugate gradients, and TAO on double-well.
#include "common/petsc.hpp"

#include <dlfcn.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <numeric>
#include <stdexcept>

#include "peers.hpp"

namespace arcqk::bench {
namespace {

// A vector on the caller's memory.
struct PetscVector : Owned<Vec, VecDestroy> {
  explicit PetscVector(std::vector<double>& v) {
    check(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, static_cast<int>(v.size()), v.data(), &handle));
  }
};

// AIJ finds rows with the same pattern (inodes) by itself; SBAIJ stores one triangle; SELL stores
// slices of eight rows.
struct PetscMatrix : Owned<Mat, MatDestroy> {
  PetscMatrix(const Matrix& a, const std::string& format) {
    check(MatCreate(PETSC_COMM_SELF, &handle));
    check(MatSetSizes(handle, a.n, a.n, a.n, a.n));
    check(MatSetType(handle, MATSEQAIJ));
    check(
        MatSeqAIJSetPreallocationCSR(handle, a.offsets.data(), a.columns.data(), a.values.data()));
    check(MatSetOption(handle, MAT_SYMMETRIC, PETSC_TRUE));
    check(MatSetOption(handle, MAT_SYMMETRY_ETERNAL, PETSC_TRUE));
    if (format == "aij") return;
    check(MatConvert(handle, ("seq" + format).c_str(), MAT_INPLACE_MATRIX, &handle));
  }
};

void time_mat_mult(benchmark::State& state, const Matrix& a, const std::string& format) {
  const PetscMatrix matrix(a, format);
  std::vector<double> x = test_vector(a.n);
  std::vector<double> y(a.n);
  const PetscVector input(x);
  const PetscVector output(y);
  time_product(state, a, x, y, [&] { check(MatMult(matrix, input, output)); });
}

// Without a preconditioner, and with a radius that is never reached.
void time_steihaug(benchmark::State& state, const Matrix& a, const std::string& format) {
  const PetscMatrix matrix(a, format);
  std::vector<double> b = test_vector(a.n);
  std::vector<double> x(a.n);
  const PetscVector right_side(b);
  const PetscVector solution(x);
  Owned<KSP, KSPDestroy> ksp;
  PC none = nullptr;
  check(KSPCreate(PETSC_COMM_SELF, &ksp.handle));
  check(KSPSetType(ksp, KSPSTCG));
  check(KSPGetPC(ksp, &none));
  check(PCSetType(none, PCNONE));
  check(KSPSetOperators(ksp, matrix, matrix));
  check(KSPCGSetRadius(ksp, 1e100));
  check(KSPSetTolerances(ksp, 0, 0, PETSC_DEFAULT, 1));
  check(KSPSolve(ksp, right_side, solution));  // touches its work vectors
  check(KSPSetTolerances(ksp, 0, 0, PETSC_DEFAULT, timed_krylov_iterations));
  for ([[maybe_unused]] auto iteration : state) check(KSPSolve(ksp, right_side, solution));
  PetscInt products = 0;
  check(KSPGetIterationNumber(ksp, &products));
  state.counters["products"] = products;
}

// double-well as a careful TAO user would write it: f and the gradient come from one pass over the
// grid, and a new Hessian rewrites only the diagonal.
class DoubleWell {
 public:
  explicit DoubleWell(int side)
      : side_(side), kappa_(400.0 / ((side + 1) * (side + 1))), outside_(side, 0.0) {}

  double evaluate(const double* u, double* gradient) const {
    const int side = side_;
    const int plane = side * side;
    const double kappa = kappa_;
    double f = 0;
    for (int line = 0; line < plane; ++line) {
      const double* at = u + Index{line} * side;
      double* out = gradient + Index{line} * side;
      const double* south = line % side > 0 ? at - side : outside_.data();
      const double* north = line % side < side - 1 ? at + side : outside_.data();
      const double* below = line >= side ? at - plane : outside_.data();
      const double* above = line < plane - side ? at + plane : outside_.data();
      const auto point = [=](int i, double beside) {
        const double laplacian = 6 * at[i] - beside - south[i] - north[i] - below[i] - above[i];
        const double well = at[i] * at[i] - 1;
        out[i] = laplacian + kappa * at[i] * well;
        return 0.5 * at[i] * laplacian + 0.25 * kappa * well * well;
      };
      double sum = side > 1 ? point(0, at[1]) + point(side - 1, at[side - 2]) : point(0, 0);
#pragma omp simd reduction(+ : sum)
      for (int i = 1; i < side - 1; ++i) sum += point(i, at[i - 1] + at[i + 1]);
      f += sum;
    }
    return f;
  }

  // The Laplacian, which is the Hessian but for its diagonal.
  Matrix laplacian() {
    Matrix a = stencil(7, side_).get();
    std::fill(a.values.begin(), a.values.end(), -1.0);
    for (int row = 0; row < a.n; ++row) {
      const auto first = a.columns.begin();
      diagonal_.push_back(
          static_cast<int>(std::find(first + a.offsets[row], a.columns.end(), row) - first));
    }
    return a;
  }

  static PetscErrorCode objective_and_gradient(Tao, Vec x, double* f, Vec g, void* self) {
    const double* u = nullptr;
    double* gradient = nullptr;
    PetscCall(VecGetArrayRead(x, &u));
    PetscCall(VecGetArrayWrite(g, &gradient));
    *f = static_cast<DoubleWell*>(self)->evaluate(u, gradient);
    PetscCall(VecRestoreArrayWrite(g, &gradient));
    return VecRestoreArrayRead(x, &u);
  }

  static PetscErrorCode hessian(Tao, Vec x, Mat h, Mat, void* self) {
    const auto& well = *static_cast<DoubleWell*>(self);
    const double* u = nullptr;
    double* values = nullptr;
    PetscCall(VecGetArrayRead(x, &u));
    PetscCall(MatSeqAIJGetArray(h, &values));
    for (std::size_t i = 0; i < well.diagonal_.size(); ++i) {
      values[well.diagonal_[i]] = 6 + well.kappa_ * (3 * u[i] * u[i] - 1);
    }
    PetscCall(MatSeqAIJRestoreArray(h, &values));  // also marks the matrix as changed
    return VecRestoreArrayRead(x, &u);
  }

 private:
  int side_;
  double kappa_;
  std::vector<double> outside_;
  std::vector<int> diagonal_;  // where each row has it
};

// As for arcqk, the time covers the solver's set-up and not the building of the problem.
void time_tao(benchmark::State& state, int side, const char* flags) {
  DoubleWell well(side);
  const PetscMatrix hessian(well.laplacian(), "aij");
  std::vector<double> u(static_cast<std::size_t>(side) * side * side, 0.1);
  std::vector<double> g(u.size());
  const PetscVector x(u);
  const auto gradient_norm = [&] {
    state.counters["f"] = well.evaluate(u.data(), g.data());
    return std::sqrt(std::inner_product(g.begin(), g.end(), g.begin(), 0.0));
  };
  const double tolerance = paper_atol + paper_rtol * gradient_norm();
  check(PetscOptionsClear(nullptr));
  check(PetscOptionsInsertString(nullptr, flags));
  for ([[maybe_unused]] auto iteration : state) {
    check(VecSet(x, 0.1));
    state.SetIterationTime(seconds_of([&] {
      Owned<Tao, TaoDestroy> tao;
      check(TaoCreate(PETSC_COMM_SELF, &tao.handle));
      check(TaoSetSolution(tao, x));
      check(TaoSetObjectiveAndGradient(tao, nullptr, DoubleWell::objective_and_gradient, &well));
      check(TaoSetHessian(tao, hessian, hessian, DoubleWell::hessian, &well));
      check(TaoSetFromOptions(tao));
      check(TaoSetTolerances(tao, tolerance, 0, 0));
      check(TaoSetMaximumIterations(tao, 1'000'000));
      check(TaoSetMaximumFunctionEvaluations(tao, 1'000'000));
      check(TaoSolve(tao));
    }));
  }
  check(PetscOptionsClear(nullptr));
  state.SetLabel(gradient_norm() <= tolerance ? "converged" : "not converged");
}

}  // namespace

void add_petsc(const Settings& settings) {
  // PETSc's vector operations are the BLAS's, and a slow one halves its speed.
  if (Dl_info blas; dladdr(dlsym(RTLD_DEFAULT, "daxpy_"), &blas) != 0) {
    benchmark::AddCustomContext("petsc_blas", std::filesystem::canonical(blas.dli_fname));
  }
  for (const std::string format : {"aij", "sbaij", "sell"}) {
    add_peer_products(settings, "petsc-" + format,
                      [=](auto& state, const Matrix& a) { time_mat_mult(state, a, format); });
    for (const MatrixSource& source : iteration_sources(settings)) {
      add("iteration" + tag("matrix", source.name) + tag("peer", "petsc-" + format),
          [=](benchmark::State& state) { time_steihaug(state, source.get(), format); });
    }
  }
  std::vector<std::pair<const char*, const char*>> solvers = {
      {"tao-ntr-icc", "-tao_type ntr -tao_ntr_pc_type icc"},
      {"tao-cg", "-tao_type cg"},
      {"tao-cg-fr", "-tao_type cg -tao_cg_type fr"}};
  if (const char* own = std::getenv("TAO_OPTIONS")) solvers.emplace_back("tao-own", own);
  for (const int side : settings.sizes_or({100})) {
    for (const auto& solver : solvers) {
      add(
          "solve" + tag("n", Index{side} * side * side) + tag("peer", solver.first),
          [=](benchmark::State& state) { time_tao(state, side, solver.second); }, Timing::manual);
    }
  }
}

}  // namespace arcqk::bench
