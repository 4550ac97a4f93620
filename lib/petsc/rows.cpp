#include "rows.hpp"

#include <arcqk/parallel.hpp>

namespace arcqk::petsc {
namespace {

// A view of a matrix of the type SEQAIJ.
struct Block {
  explicit Block(Mat matrix) {
    PetscInt count = 0;
    const PetscInt* starts = nullptr;
    const PetscInt* indices = nullptr;
    const double* numbers = nullptr;
    PetscBool done = PETSC_FALSE;
    check(MatGetSize(matrix, &rows, &width));
    check(MatGetRowIJ(matrix, 0, PETSC_FALSE, PETSC_FALSE, &count, &starts, &indices, &done));
    check(MatSeqAIJGetArrayRead(matrix, &numbers));
    offsets = std::span(starts, rows + 1);
    columns = std::span(indices, starts[rows]);
    values = ConstVector(numbers, starts[rows]);
    check(MatSeqAIJRestoreArrayRead(matrix, &numbers));
    check(MatRestoreRowIJ(matrix, 0, PETSC_FALSE, PETSC_FALSE, &count, &starts, &indices, &done));
  }

  // Entry k of the block on the diagonal.
  [[nodiscard]] double edited(PetscInt row, PetscInt k, const RowEdits& edits) const {
    if (edits.is_left_out && (*edits.is_left_out)[columns[k]] != 0 && columns[k] != row) return 0;
    return edits.signs.empty() ? values[k] : edits.signs[row] * values[k];
  }

  PetscInt rows = 0;
  PetscInt width = 0;
  std::span<const PetscInt> offsets;
  std::span<const PetscInt> columns;
  ConstVector values;
};

// The marks that other ranks have on these columns.
std::vector<double> marks_of(Mat matrix, std::span<const char> own,
                             std::span<const PetscInt> columns) {
  const auto count = static_cast<PetscInt>(columns.size());
  OwnedVec all;
  OwnedVec wanted;
  Owned<IS, ISDestroy> places;
  Owned<VecScatter, VecScatterDestroy> scatter;
  check(MatCreateVecs(matrix, all.out(), nullptr));
  copy(std::vector<double>(own.begin(), own.end()), all);
  check(VecCreateSeq(PETSC_COMM_SELF, count, wanted.out()));
  check(ISCreateGeneral(PETSC_COMM_SELF, count, columns.data(), PETSC_USE_POINTER, places.out()));
  check(VecScatterCreate(all, places, wanted, nullptr, scatter.out()));
  check(VecScatterBegin(scatter, all, wanted, INSERT_VALUES, SCATTER_FORWARD));
  check(VecScatterEnd(scatter, all, wanted, INSERT_VALUES, SCATTER_FORWARD));
  return numbers_of(wanted);
}

}  // namespace

SparseMatrix RowReader::read(Mat matrix, const RowEdits& edits) {
  int ranks = 0;
  MPI_Comm_size(PetscObjectComm(object(matrix)), &ranks);
  return ranks == 1 ? read_serial(as_aij(matrix, MATSEQAIJ), edits)
                    : read_parallel(as_aij(matrix, MATMPIAIJ), edits);
}

Mat RowReader::as_aij(Mat matrix, MatType type) {
  PetscBool is_aij = PETSC_FALSE;
  check(PetscObjectTypeCompare(object(matrix), type, &is_aij));
  if (is_aij == PETSC_TRUE) return matrix;
  check(MatConvert(matrix, type, MAT_INITIAL_MATRIX, converted_.out()));
  return converted_;
}

SparseMatrix RowReader::read_serial(Mat matrix, const RowEdits& edits) {
  const Block block(matrix);
  const auto pattern =
      SparsePattern::compressed_rows(block.rows, block.width, block.offsets, block.columns);
  if (!edits.is_left_out && edits.signs.empty()) return {pattern, block.values};
  values_.resize(block.values.size());
  for (PetscInt row = 0; row < block.rows; ++row) {
    for (PetscInt k = block.offsets[row]; k < block.offsets[row + 1]; ++k)
      values_[k] = block.edited(row, k, edits);
  }
  return {pattern, values_};
}

// PETSc keeps the columns of other ranks, its ghosts, in a block of their own. They go before and
// after this rank's, so that each row is sorted.
SparseMatrix RowReader::read_parallel(Mat matrix, const RowEdits& edits) {
  Mat diagonal = nullptr;
  Mat off_diagonal = nullptr;
  const PetscInt* ghosts = nullptr;
  PetscInt first = 0;
  PetscInt width = 0;
  check(MatMPIAIJGetSeqAIJ(matrix, &diagonal, &off_diagonal, &ghosts));
  check(MatGetOwnershipRangeColumn(matrix, &first, nullptr));
  check(MatGetSize(matrix, nullptr, &width));
  const Block own(diagonal);
  const Block others(off_diagonal);
  const std::vector<double> is_left_out =
      edits.is_left_out ? marks_of(matrix, *edits.is_left_out, std::span(ghosts, others.width))
                        : std::vector<double>(others.width);

  const detail::Room room =
      detail::room_for_entries(std::ssize(own.values) + std::ssize(others.values));
  offsets_.resize(own.rows + 1);
  PetscInt next = 0;
  const auto put = [&](PetscInt column, double value) {
    room.columns[next] = static_cast<std::int32_t>(column);
    room.values[next++] = value;
  };
  for (PetscInt row = 0; row < own.rows; ++row) {
    PetscInt k = others.offsets[row];
    const auto put_ghosts_below = [&](PetscInt end) {
      for (; k < others.offsets[row + 1] && ghosts[others.columns[k]] < end; ++k) {
        const PetscInt ghost = others.columns[k];
        put(ghosts[ghost], is_left_out[ghost] != 0 ? 0 : others.edited(row, k, {edits.signs, {}}));
      }
    };
    put_ghosts_below(first);
    for (PetscInt j = own.offsets[row]; j < own.offsets[row + 1]; ++j)
      put(first + own.columns[j], own.edited(row, j, edits));
    put_ghosts_below(width);
    offsets_[row + 1] = next;
  }
  return {SparsePattern::compressed_rows(own.rows, width, offsets_, room.columns), room.values};
}

}  // namespace arcqk::petsc
