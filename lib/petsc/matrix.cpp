#include "matrix.hpp"

#include <array>
#include <cmath>
#include <numeric>
#include <optional>
#include <random>

namespace arcqk::petsc {
namespace {

// The errors that rounding or differences may explain: in a row of a product, in a row of A - A',
// and in a shell's u'A v - v'A u.
constexpr double rounding = 1e-14;
constexpr double differencing = 1e-3;
constexpr double row_asymmetry = 1e-4;
constexpr double shell_asymmetry = 1e-3;

using Numbers = std::vector<double>;

// Two random vectors with entries from 1 to 2 in size, and their products.
class Probes {
 public:
  Probes(Mat matrix, Vec like, PetscInt seed) : matrix_(matrix), is_shell_(!has_entries(matrix)) {
    check(VecDuplicate(like, in_.out()));
    check(VecDuplicate(like, out_.out()));
    u = random_numbers(like, seed);
    if (is_shell_) v = random_numbers(like, 2 * seed + 1);
    multiply();
  }

  // With entries, v is not needed, and the second product is A'u.
  void multiply() {
    copy(u, in_);
    check(MatMult(matrix_, in_, out_));
    first_product = numbers_of(out_);
    if (is_shell_) copy(v, in_);
    check(is_shell_ ? MatMult(matrix_, in_, out_) : MatMultTranspose(matrix_, in_, out_));
    second_product = numbers_of(out_);
  }

  // A second opinion, since PETSc 3.18's transposed product on SELL misreads the last few rows.
  void multiply_by_formed_transpose() {
    OwnedMat transposed;
    check(MatTranspose(matrix_, MAT_INITIAL_MATRIX, transposed.out()));
    check(MatMult(transposed, in_, out_));
    second_product = numbers_of(out_);
  }

  [[nodiscard]] Numbers diagonal() const {
    if (!is_shell_) check(MatGetDiagonal(matrix_, out_));
    Numbers entries = numbers_of(out_);
    for (std::size_t i = 0; i < v.size(); ++i) entries[i] /= v[i];
    return entries;
  }

  // Whether the products agree with a symmetric matrix, in the rows where u is not 0.
  [[nodiscard]] bool show_symmetry(const Numbers& diagonal) const {
    double gap = 0;
    double square = 0;
    bool is_off = false;
    for (std::size_t i = 0; i < u.size(); ++i) {
      if (u[i] == 0) continue;
      if (is_shell_) gap += u[i] * second_product[i] - v[i] * first_product[i];
      square += first_product[i] * first_product[i];
      is_off |= diagonal[i] != 0 && std::abs(first_product[i] - second_product[i]) >
                                        row_asymmetry * std::abs(diagonal[i]);
    }
    if (!is_shell_) return !holds_on_any(matrix_, is_off);
    gap = sum_over(matrix_, gap);
    return !(std::abs(gap) > shell_asymmetry * std::sqrt(sum_over(matrix_, square)));
  }

  Numbers u;
  Numbers v;
  Numbers first_product;
  Numbers second_product;

 private:
  Mat matrix_;
  bool is_shell_;
  OwnedVec in_;
  OwnedVec out_;
};

}  // namespace

bool has_entries(Mat matrix) {
  PetscBool found = PETSC_FALSE;
  check(PetscObjectBaseTypeCompareAny(object(matrix), &found, MATSEQAIJ, MATMPIAIJ, MATSEQBAIJ,
                                      MATMPIBAIJ, MATSEQSBAIJ, MATMPISBAIJ, MATSEQDENSE,
                                      MATMPIDENSE, ""));
  return found == PETSC_TRUE;
}

double count_entries(Mat matrix, MatInfoType scope) {
  MatInfo info;
  check(MatGetInfo(matrix, scope, &info));
  return info.nz_used;
}

std::vector<double> near_null_vectors(Mat matrix) {
  MatNullSpace space = nullptr;
  check(MatGetNearNullSpace(matrix, &space));
  if (space == nullptr) return {};
  PetscBool has_constant = PETSC_FALSE;
  PetscInt count = 0;
  PetscInt n = 0;
  const Vec* vectors = nullptr;
  check(MatNullSpaceGetVecs(space, &has_constant, &count, &vectors));
  check(MatGetLocalSize(matrix, &n, nullptr));
  std::vector<double> all(has_constant == PETSC_TRUE ? n : 0, 1.0);
  for (PetscInt k = 0; k < count && std::ssize(all) < Index{6} * n; ++k) {
    all.resize(all.size() + n);
    copy(vectors[k], Vector(all).last(n));
  }
  return all;
}

std::vector<double> random_numbers(Vec like, PetscInt seed) {
  PetscInt first = 0;
  check(VecGetOwnershipRange(like, &first, nullptr));
  std::seed_seq seeds{first, seed};
  std::minstd_rand engine(seeds);
  std::uniform_real_distribution<double> uniform(-1, 1);
  Numbers numbers(local_size(like));
  for (double& entry : numbers) entry = uniform(engine), entry += std::copysign(1.0, entry);
  return numbers;
}

Inspection::Inspection(Mat matrix, Vec like) : is_shell(!has_entries(matrix)) {
  Probes probes(matrix, like, 1);
  diagonal = probes.diagonal();
  // With a shell's wide margin, one row in a thousand would pass a single test by chance.
  constexpr PetscInt other_seed = 1'234'567;
  std::optional<Probes> more;
  if (is_shell) more.emplace(matrix, like, other_seed);
  for (std::size_t i = 0; i < diagonal.size(); ++i) {
    const auto only_scales = [&](double share) {
      const auto does = [&](const Numbers& probe, const Numbers& product) {
        const double own = diagonal[i] * probe[i];
        return std::abs(product[i] - own) < share * std::abs(own);
      };
      return static_cast<char>(
          does(probes.u, probes.first_product) &&
          (!more || (does(more->u, more->first_product) && does(more->v, more->second_product))));
    };
    is_dirichlet.push_back(only_scales(is_shell ? differencing : rounding));
    is_dominant.push_back(only_scales(differencing));
  }
  has_coupled_rows = holds_on_any(matrix, std::ranges::count(is_dirichlet, 0) > 0);
  if (probes.show_symmetry(diagonal)) return;
  for (Numbers* vector : {&probes.u, &probes.v}) {
    for (std::size_t i = 0; i < vector->size(); ++i) (*vector)[i] *= is_dirichlet[i] != 0 ? 0 : 1;
  }
  probes.multiply();
  if (!is_shell && !probes.show_symmetry(diagonal)) probes.multiply_by_formed_transpose();
  has_dirichlet_columns = is_symmetric = probes.show_symmetry(diagonal);
}

}  // namespace arcqk::petsc
