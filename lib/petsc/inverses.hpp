// PETSc's preconditioners, for arcqk's planner to choose from. They last from one solve to the
// next.
#pragma once

#include <arcqk/external.hpp>

#include "stiffened.hpp"

namespace arcqk::petsc {

// Whether the options database gives the PC a type.
bool is_named_in_options(PC pc);

class Inverse {
 public:
  virtual ~Inverse() = default;

  // These are as in ExternalPreconditioner. `from` is the matrix to precondition with.
  virtual ExternalCosts costs(Mat from) = 0;
  virtual bool build(Mat hessian, Mat from, const Stiffening& stiffening) = 0;
  [[nodiscard]] virtual bool is_built() const = 0;
  virtual void solve(Vec r, Vec z) = 0;  // which may change r
};

class PcInverse final : public Inverse {
 public:
  // The program's own PC.
  void use(PC pc);

  // A multigrid with the options and the prefix of that PC, which is left alone.
  void use_multigrid_like(PC pc, Mat from);

  ExternalCosts costs(Mat from) override;
  bool build(Mat hessian, Mat from, const Stiffening& stiffening) override;
  [[nodiscard]] bool is_built() const override;
  void solve(Vec r, Vec z) override;

 private:
  void prepare_levels(Mat from);
  void find_lone_rows();

  Owned<PC, PCDestroy> pc_;
  StiffenedMatrix matrix_;
  std::vector<std::pair<std::size_t, double>> lone_rows_;  // each with its diagonal entry
  std::vector<double> lone_parts_;                         // of a right-hand side
};

// MUMPS's Cholesky factor, which works across ranks.
class FactorInverse final : public Inverse {
 public:
  static bool is_available();

  ExternalCosts costs(Mat from) override;
  bool build(Mat hessian, Mat from, const Stiffening& stiffening) override;
  [[nodiscard]] bool is_built() const override { return is_built_; }
  void solve(Vec r, Vec z) override { check(MatSolve(factor_, r, z)); }

 private:
  void analyze(Mat from, const Stiffening& stiffening);

  StiffenedMatrix matrix_;
  OwnedMat factor_;
  bool is_built_ = false;
};

struct Inverses {
  PcInverse user;
  PcInverse multigrid;
  FactorInverse cholesky;
};

}  // namespace arcqk::petsc
