#include "lagged_pc.hpp"

#include <petsc/private/pcmgimpl.h>
#include <petscdm.h>

#include <cmath>
#include <string>

#include "matrix.hpp"

namespace arcqk::petsc {

// hypre is set up through the options database. Its own defaults make a cycle twice as dear.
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

// The coarse matrices are Galerkin's, since the program's own would lack the signs and the springs.
void LaggedPc::prepare_levels(Mat from) {
  PetscBool is_geometric = PETSC_FALSE;
  check(PetscObjectTypeCompare(object(pc_), PCMG, &is_geometric));
  if (is_geometric == PETSC_FALSE) return;
  const auto& hierarchy = *static_cast<PC_MG*>(pc_->data);
  if (hierarchy.nlevels > 1) {
    const PC_MG_Levels& finest = *hierarchy.levels[hierarchy.nlevels - 1];
    if (finest.interpolate != nullptr || finest.restrct != nullptr) return;
  }
  DM mesh = pc_->dm;
  if (mesh == nullptr) check(MatGetDM(from, &mesh));
  if (mesh == nullptr && hierarchy.nlevels > 1)
    throw std::invalid_argument("the PC mg needs a DM for its levels; without one, use gamg");
  check(PCSetDM(pc_, mesh));
  if (has_entries(from)) check(PCMGSetGalerkin(pc_, PC_MG_GALERKIN_BOTH));
}

// What an inner solve takes beyond the fewest applications is blamed on the PC's age.
void LaggedPc::update(Mat hessian, Mat from, ConstVector signs, ConstVector stiffness) {
  constexpr Index set_up_cost = 12;  // in applications
  const Index last = std::exchange(applications_, 0);
  if (last > 0) fewest_ = fewest_ == 0 ? last : std::min(fewest_, last);
  excess_ += std::max<Index>(last - std::max<Index>(fewest_, 3), 0);
  // When springs come or go, the matrix changes so much that the PC is set up at once.
  const bool has_springs = holds_on_any(
      pc_, std::ranges::any_of(stiffness, [](double s) { return s > 0 && s < HUGE_VAL; }));
  if (std::exchange(had_springs_, has_springs) == has_springs && excess_ <= set_up_cost) return;
  fewest_ = excess_ = 0;
  prepare_levels(from);
  if (has_entries(from)) hessian = from = restricted(from, signs, stiffness);
  if (has_failed_) return;
  check(PCGAMGSetReuseInterpolation(pc_, PETSC_FALSE));  // reuse can make the PC indefinite
  check(PCSetOperators(pc_, hessian, from));
  check(PCSetReusePreconditioner(pc_, PETSC_FALSE));
  check(PCSetUp(pc_));
  check(PCSetReusePreconditioner(pc_, PETSC_TRUE));
}

// The state alone can miss a new entry in another rank's columns, so the entries are counted too.
bool LaggedPc::has_new_pattern(Mat from) {
  PetscObjectState state = 0;
  MatInfo info;
  check(MatGetNonzeroState(from, &state));
  check(MatGetInfo(from, MAT_GLOBAL_SUM, &info));
  const std::pair pattern(state, info.nz_used);
  return std::exchange(pattern_, pattern) != pattern;
}

// A copy that couples no held unknown to another. Unlike the program's, it stays as the PC saw it,
// and is of the type AIJ, which every PC takes.
Mat LaggedPc::restricted(Mat from, ConstVector signs, ConstVector stiffness) {
  PetscBool is_aij = PETSC_FALSE;
  check(PetscObjectBaseTypeCompareAny(object(from), &is_aij, MATSEQAIJ, MATMPIAIJ, ""));
  if (is_aij == PETSC_FALSE || has_new_pattern(from) || copy_ == nullptr) {
    check(is_aij == PETSC_TRUE ? MatDuplicate(from, MAT_COPY_VALUES, copy_.out())
                               : MatConvert(from, MATAIJ, MAT_INITIAL_MATRIX, copy_.out()));
    MatNullSpace near_null = nullptr;
    check(MatGetNearNullSpace(from, &near_null));
    check(MatSetNearNullSpace(copy_, near_null));
  } else {
    check(MatCopy(from, copy_, SAME_NONZERO_PATTERN));
  }
  OwnedVec left;
  OwnedVec right;
  check(MatCreateVecs(copy_, right.out(), left.out()));
  check(VecDuplicate(left, diagonal_.out()));
  check(MatGetDiagonal(copy_, diagonal_));
  std::vector<double> diagonal = numbers_of(diagonal_);
  std::vector<double> mask(stiffness.size());
  std::ranges::transform(stiffness, mask.begin(), [](double s) { return s < HUGE_VAL ? 1 : 0; });
  copy(mask, right);
  for (std::size_t i = 0; i < mask.size(); ++i) {
    const double sign = signs.empty() ? 1 : signs[i];
    diagonal[i] = sign * diagonal[i] + (mask[i] > 0 ? stiffness[i] : 0);
    mask[i] *= sign;
  }
  copy(mask, left);
  copy(diagonal, diagonal_);
  check(MatDiagonalScale(copy_, left, right));
  check(MatDiagonalSet(copy_, diagonal_, INSERT_VALUES));
  for (double& entry : diagonal) entry = entry != 0 ? std::abs(entry) : 1;
  copy(diagonal, diagonal_);
  return copy_;
}

// The first application after an update opens an inner solve, so M may still change there.
void LaggedPc::apply(Vec r, Vec z) {
  if (!has_failed_) check(PCApply(pc_, r, z));
  if (applications_++ == 0 && !has_failed_) {
    double square = 0;
    check(VecDot(r, z, &square));
    has_failed_ = !(square > 0 && square < HUGE_VAL);
    if (has_failed_)
      check(PetscInfo(pc_, "The PC is not positive definite, so arcqk goes on without it\n"));
  }
  if (has_failed_)
    check(diagonal_ != nullptr ? VecPointwiseDivide(z, r, diagonal_) : VecCopy(r, z));
}

}  // namespace arcqk::petsc
