#include "inverses.hpp"

#include <petsc/private/pcmgimpl.h>
#include <petscdm.h>

#include <cmath>
#include <string>

#include "matrix.hpp"

namespace arcqk::petsc {
namespace {

// In products, as measured on meshes in the plane and in space. GAMG stands for all that are not
// local, but hypre.
constexpr ExternalCosts hypre_costs{.build = 50, .solve = 4.5};
constexpr ExternalCosts gamg_costs{.build = 300, .solve = 6};
constexpr ExternalCosts local_costs{.build = 10, .solve = 1, .is_strong = false};

// For each flop of a factorisation and each entry of the factor: its work, and that of a solve, in
// the time that a product takes for one entry.
constexpr double build_per_flop = 0.1;
constexpr double build_per_entry = 15;
constexpr double solve_per_entry = 6;

// These are MUMPS's RINFOG(1), INFOG(20) and INFOG(12). It gives a large count as negative
// millions.
struct FactorFacts {
  explicit FactorFacts([[maybe_unused]] Mat factor) {
#if defined(PETSC_HAVE_MUMPS)
    PetscInt count = 0;
    check(MatMumpsGetRinfog(factor, 1, &flops));
    check(MatMumpsGetInfog(factor, 20, &count));
    check(MatMumpsGetInfog(factor, 12, &negative_pivots));
    entries = static_cast<double>(count) * (count < 0 ? -1e6 : 1);
#endif
  }
  double flops = 0;
  double entries = 0;
  PetscInt negative_pivots = 0;
};

// hypre is set up through the options database. Its own defaults make a cycle three times as dear.
void choose_multigrid(PC pc, Mat from) {
  PetscBool has_hypre = PETSC_FALSE;
  PetscInt block_size = 1;
  check(PetscHasExternalPackage("hypre", &has_hypre));
  check(MatGetBlockSize(from, &block_size));
  const bool takes_hypre = has_hypre == PETSC_TRUE && block_size == 1;
  check(PCSetType(pc, takes_hypre ? PCHYPRE : PCGAMG));
  if (!takes_hypre) return;
  for (const auto& [name, value] : {std::pair("coarsen_type", "HMIS"),
                                    {"interp_type", "ext+i"},
                                    {"P_max", "4"},
                                    {"agg_nl", "1"},
                                    {"no_CF", "true"},
                                    {"relax_type_down", "SOR/Jacobi"},
                                    {"relax_type_up", "backward-SOR/Jacobi"}}) {
    const std::string flag = std::string("-") + object(pc)->prefix + "pc_hypre_boomeramg_" + name;
    PetscBool is_set = PETSC_FALSE;
    check(PetscOptionsHasName(object(pc)->options, nullptr, flag.c_str(), &is_set));
    if (is_set == PETSC_FALSE)
      check(PetscOptionsSetValue(object(pc)->options, flag.c_str(), value));
  }
}

}  // namespace

bool is_named_in_options(PC pc) {
  PetscBool is_named = PETSC_FALSE;
  check(PetscOptionsHasName(object(pc)->options, object(pc)->prefix, "-pc_type", &is_named));
  return is_named == PETSC_TRUE;
}

void PcInverse::use(PC pc) {
  if (pc == pc_) return;
  check(PetscObjectReference(object(pc)));
  *pc_.out() = pc;
}

void PcInverse::use_multigrid_like(PC pc, Mat from) {
  if (pc_ != nullptr) return;
  check(PCCreate(PetscObjectComm(object(pc)), pc_.out()));
  check(PetscObjectSetOptions(object(PC(pc_)), object(pc)->options));
  check(PCSetOptionsPrefix(pc_, object(pc)->prefix));
  choose_multigrid(pc_, from);
  check(PCSetFromOptions(pc_));
}

ExternalCosts PcInverse::costs(Mat /*from*/) {
  PetscBool is_global = PETSC_FALSE;
  PetscBool is_hypre = PETSC_FALSE;
  check(PetscObjectTypeCompare(object(PC(pc_)), PCHYPRE, &is_hypre));
  if (is_hypre == PETSC_TRUE) return hypre_costs;
  check(PetscObjectTypeCompareAny(object(PC(pc_)), &is_global, PCGAMG, PCMG, PCML, PCLU, PCCHOLESKY,
                                  PCBDDC, PCHPDDM, ""));
  return is_global == PETSC_TRUE ? gamg_costs : local_costs;
}

// The coarse matrices are Galerkin's, since the program's own would lack the signs and the springs.
void PcInverse::prepare_levels(Mat from) {
  PC pc = pc_;
  PetscBool is_geometric = PETSC_FALSE;
  check(PetscObjectTypeCompare(object(pc), PCMG, &is_geometric));
  if (is_geometric == PETSC_FALSE) return;
  const auto& hierarchy = *static_cast<PC_MG*>(pc->data);
  if (hierarchy.nlevels > 1) {
    const PC_MG_Levels& finest = *hierarchy.levels[hierarchy.nlevels - 1];
    if (finest.interpolate != nullptr || finest.restrct != nullptr) return;
  }
  DM mesh = pc->dm;
  if (mesh == nullptr) check(MatGetDM(from, &mesh));
  if (mesh == nullptr && hierarchy.nlevels > 1)
    throw std::invalid_argument("the PC mg needs a DM for its levels; without one, use gamg");
  check(PCSetDM(pc_, mesh));
  if (has_entries(from)) check(PCMGSetGalerkin(pc_, PC_MG_GALERKIN_BOTH));
}

bool PcInverse::build(Mat hessian, Mat from, const Stiffening& stiffening) {
  prepare_levels(from);
  lone_rows_.clear();
  if (has_entries(from)) {
    matrix_.assign(from, stiffening);
    hessian = from = matrix_;
    if (stiffening.has_dirichlet_rows) find_lone_rows();
  }
  check(PCGAMGSetReuseInterpolation(pc_, PETSC_FALSE));  // reuse can make the PC indefinite
  check(PCSetOperators(pc_, hessian, from));
  check(PCSetReusePreconditioner(pc_, PETSC_FALSE));
  check(PCSetUp(pc_));
  check(PCSetReusePreconditioner(pc_, PETSC_TRUE));
  return true;
}

void PcInverse::find_lone_rows() {
  OwnedVec like;
  check(MatCreateVecs(matrix_, like.out(), nullptr));
  const Inspection rows(matrix_, like);
  for (std::size_t i = 0; i < rows.diagonal.size(); ++i) {
    if (rows.is_dirichlet[i] != 0) lone_rows_.emplace_back(i, std::abs(rows.diagonal[i]));
  }
}

// Rows that have only their diagonal entry are solved apart. A coarse grid would move their
// unknowns, and a program that zeroes their gradient, as for Dirichlet values, would never move
// them back.
void PcInverse::solve(Vec r, Vec z) {
  const auto edit = [](Vec vector, const auto& change) {
    double* numbers = nullptr;
    check(VecGetArray(vector, &numbers));
    change(numbers);
    check(VecRestoreArray(vector, &numbers));
  };
  lone_parts_.clear();
  edit(r, [&](double* numbers) {
    for (const auto& [i, diagonal] : lone_rows_)
      lone_parts_.push_back(std::exchange(numbers[i], 0));
  });
  check(PCApply(pc_, r, z));
  edit(z, [&](double* numbers) {
    for (std::size_t k = 0; k < lone_rows_.size(); ++k)
      numbers[lone_rows_[k].first] = lone_parts_[k] / lone_rows_[k].second;
  });
}

bool PcInverse::is_built() const { return pc_ != nullptr && PC(pc_)->setupcalled; }

bool FactorInverse::is_available() {
  PetscBool has_mumps = PETSC_FALSE;
  check(PetscHasExternalPackage("mumps", &has_mumps));
  return has_mumps == PETSC_TRUE;
}

void FactorInverse::analyze(Mat from, const Stiffening& stiffening) {
  is_built_ = false;
  if (!matrix_.assign(from, stiffening) && factor_ != nullptr) return;
  MatFactorInfo settings;
  check(MatFactorInfoInitialize(&settings));
  check(MatSetOption(matrix_, MAT_SPD, PETSC_TRUE));  // which spares the search for pivots
  check(MatGetFactor(matrix_, MATSOLVERMUMPS, MAT_FACTOR_CHOLESKY, factor_.out()));
  check(MatCholeskyFactorSymbolic(factor_, matrix_, nullptr, &settings));
}

ExternalCosts FactorInverse::costs(Mat from) {
  analyze(from, {});
  const FactorFacts facts(factor_);
  const double product = count_entries(matrix_, MAT_GLOBAL_SUM);
  return {.build = (build_per_flop * facts.flops + build_per_entry * facts.entries) / product,
          .solve = solve_per_entry * facts.entries / product,
          .numbers = facts.entries};
}

bool FactorInverse::build(Mat /*hessian*/, Mat from, const Stiffening& stiffening) {
  analyze(from, stiffening);
  MatFactorInfo settings;
  MatFactorError error = MAT_FACTOR_NOERROR;
  check(MatFactorInfoInitialize(&settings));
  check(MatFactorClearError(factor_));
  check(MatCholeskyFactorNumeric(factor_, matrix_, &settings));
  check(MatFactorGetError(factor_, &error));
  return is_built_ = error == MAT_FACTOR_NOERROR && FactorFacts(factor_).negative_pivots == 0;
}

}  // namespace arcqk::petsc
