// One timed solve of a problem of the corpus by TAO, on the same callbacks, for corpus/run.py.
#include "common/petsc.hpp"
#include "corpus/solvers/trial.hpp"

namespace {

using namespace arcqk;
using namespace arcqk::bench;

PetscErrorCode objective_and_gradient(Tao, Vec x, double* f, Vec g, void* data) {
  const problems::Model& model = *static_cast<problems::Model*>(data);
  const double* point = nullptr;
  double* gradient = nullptr;
  PetscCall(VecGetArrayRead(x, &point));
  PetscCall(VecGetArrayWrite(g, &gradient));
  *f = model.problem.objective_and_gradient({point, model.x0.size()}, {gradient, model.x0.size()});
  if (std::isnan(*f)) *f = 1e100;  // TAO's line searches give up on a NaN
  PetscCall(VecRestoreArrayWrite(g, &gradient));
  return VecRestoreArrayRead(x, &point);
}

PetscErrorCode hessian(Tao, Vec x, Mat h, Mat, void* data) {
  const problems::Model& model = *static_cast<problems::Model*>(data);
  const double* point = nullptr;
  double* values = nullptr;
  PetscCall(VecGetArrayRead(x, &point));
  PetscCall(MatSeqAIJGetArray(h, &values));
  model.problem.hessian_values(
      {point, model.x0.size()},
      {values, static_cast<std::size_t>(model.problem.hessian_pattern.value_count())});
  PetscCall(MatSeqAIJRestoreArray(h, &values));
  return VecRestoreArrayRead(x, &point);
}

// The Hessian as the problem's products and diagonal, at the last x that TAO asked for it.
struct Shell {
  const Problem& problem;
  std::vector<double> x;

  static PetscErrorCode move(Tao, Vec at, Mat, Mat h, void* data) {
    std::vector<double>& x = static_cast<Shell*>(data)->x;
    const double* point = nullptr;
    PetscCall(VecGetArrayRead(at, &point));
    std::copy_n(point, x.size(), x.begin());
    PetscCall(MatAssemblyBegin(h, MAT_FINAL_ASSEMBLY));
    PetscCall(MatAssemblyEnd(h, MAT_FINAL_ASSEMBLY));
    return VecRestoreArrayRead(at, &point);
  }

  static PetscErrorCode multiply(Mat h, Vec v, Vec w) {
    Shell* shell = nullptr;
    const double* in = nullptr;
    double* out = nullptr;
    PetscCall(MatShellGetContext(h, &shell));
    PetscCall(VecGetArrayRead(v, &in));
    PetscCall(VecGetArrayWrite(w, &out));
    shell->problem.hessian_product(shell->x, {in, shell->x.size()}, {out, shell->x.size()});
    PetscCall(VecRestoreArrayWrite(w, &out));
    return VecRestoreArrayRead(v, &in);
  }

  static PetscErrorCode diagonal(Mat h, Vec w) {
    Shell* shell = nullptr;
    double* out = nullptr;
    PetscCall(MatShellGetContext(h, &shell));
    PetscCall(VecGetArrayWrite(w, &out));
    shell->problem.hessian_diagonal(shell->x, {out, shell->x.size()});
    return VecRestoreArrayWrite(w, &out);
  }

  void give_to(Tao tao) {
    if (!problem.hessian_product) throw std::invalid_argument("the problem has no products");
    const auto n = static_cast<int>(x.size());
    Owned<Mat, MatDestroy> h;
    check(MatCreateShell(PETSC_COMM_SELF, n, n, n, n, this, &h.handle));
    check(MatShellSetOperation(h, MATOP_MULT, reinterpret_cast<void (*)()>(multiply)));
    check(MatShellSetOperation(h, MATOP_GET_DIAGONAL, reinterpret_cast<void (*)()>(diagonal)));
    check(TaoSetHessian(tao, h, h, move, this));
  }
};

// The rigid-body modes, orthonormal. They are made from the coordinates by node, since
// MatNullSpaceCreateRigidBody() needs every node to have all its unknowns.
void set_rigid_body_modes(Mat h, const problems::Model& model) {
  const int fields = model.fields;
  const int count = fields * (fields + 1) / 2;
  std::array<Owned<Vec, VecDestroy>, 6> owners;
  std::array<Vec, 6> modes{};
  for (int k = 0; k < count; ++k) {
    check(MatCreateVecs(h, &owners[k].handle, nullptr));
    modes[k] = owners[k];
    double* mode = nullptr;
    check(VecGetArray(modes[k], &mode));
    for (std::size_t i = 0; i < model.x0.size(); ++i) {
      const int axis = model.places[i] % fields;
      const double* position = &model.node_positions[model.places[i] - axis];
      const int from = k % fields;
      const int to = (k + 1) % fields;
      mode[i] = k < fields     ? (axis == k ? 1 : 0)
                : axis == from ? -position[to]
                : axis == to   ? position[from]
                               : 0;
    }
    check(VecRestoreArray(modes[k], &mode));
    for (int j = 0; j < k; ++j) {
      double along = 0;
      check(VecDot(modes[k], modes[j], &along));
      check(VecAXPY(modes[k], -along, modes[j]));
    }
    check(VecNormalize(modes[k], nullptr));
  }
  Owned<MatNullSpace, MatNullSpaceDestroy> space;
  check(MatNullSpaceCreate(PETSC_COMM_SELF, PETSC_FALSE, count, modes.data(), &space.handle));
  check(MatSetNearNullSpace(h, space));
}

}  // namespace

int main(int argc, char** argv) try {
  Trial trial(argc, argv);
  problems::Model& model = trial.model;
  const auto n = static_cast<int>(model.x0.size());
  const SparsePattern& pattern = model.problem.hessian_pattern;
  problems::Buffer<double> values(pattern.value_count());
  Owned<Vec, VecDestroy> x;
  Owned<Mat, MatDestroy> h;
  check(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, n, model.x0.data(), &x.handle));
  // PETSc shares the problem's arrays, and does not write to the indices.
  check(MatCreateSeqAIJWithArrays(
      PETSC_COMM_SELF, n, n, const_cast<int*>(pattern.outer().as<int>().data()),
      const_cast<int*>(pattern.inner().as<int>().data()), values.data(), &h.handle));
  check(MatSetOption(h, MAT_SYMMETRIC, PETSC_TRUE));
  check(MatSetOption(h, MAT_SYMMETRY_ETERNAL, PETSC_TRUE));
  check(MatSetBlockSize(h, model.block_size));
  if (!model.node_positions.empty()) set_rigid_body_modes(h, model);
  std::array<std::vector<double>, 2> sides;
  std::array<Owned<Vec, VecDestroy>, 2> bounds;
  for (int k = 0; k < 2 && !model.problem.lower_bounds.empty(); ++k) {
    sides[k] = problems::inside(
        model.problem, std::vector(model.x0.size(), k == 0 ? PETSC_NINFINITY : PETSC_INFINITY));
    check(VecCreateSeqWithArray(PETSC_COMM_SELF, 1, n, sides[k].data(), &bounds[k].handle));
  }
  check(PetscOptionsInsertString(nullptr, trial.options.c_str()));
  Owned<Tao, TaoDestroy> tao;
  check(TaoCreate(PETSC_COMM_SELF, &tao.handle));
  check(TaoSetSolution(tao, x));
  check(TaoSetObjectiveAndGradient(tao, nullptr, objective_and_gradient, &model));
  check(TaoSetHessian(tao, h, h, hessian, &model));
  Shell shell{model.problem, std::vector<double>(n)};
  if (trial.options.find("-products") != std::string::npos) shell.give_to(tao);
  if (!model.problem.lower_bounds.empty()) check(TaoSetVariableBounds(tao, bounds[0], bounds[1]));
  check(TaoSetFromOptions(tao));
  check(TaoSetMaximumIterations(tao, 1'000'000));
  check(TaoSetMaximumFunctionEvaluations(tao, 1'000'000));
  trial.run([&] {
    check(TaoSetTolerances(tao, trial.tolerance, 0, 0));
    check(TaoSolve(tao));
    PetscInt products = 0;
    check(TaoGetLinearSolveIterations(tao, &products));
    return Index{products};
  });
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
