// The levels of aggregation, and the V-cycle on them, in floats.
//
// The cycle is symmetric positive definite whatever the matrix is. Its smoother is a Chebyshev
// polynomial of the fourth kind in D^-1 A, where D holds absolute row sums, so that no eigenvalue
// needs estimating and none can escape it. The coarsest level is shifted until it has a Cholesky
// factor. The finest level is the Hessian's own layout, and so follows the iterate even while the
// others lag behind.
#pragma once

#include "factors/sparse_cholesky.hpp"
#include "operators/face.hpp"
#include "preconditioners/multigrid/level_matrix.hpp"
#include "preconditioners/multigrid/near_null.hpp"

namespace arcqk {

class Hierarchy {
 public:
  explicit Hierarchy(Context& context) : context_(context), factors_(context) {}

  // The matrix must have been rounded to floats. It and the face must outlive their use. The cycle
  // then inverts it times its float_scale(). `is_plain` leaves the first coarse functions
  // unsmoothed, which saves most of the set-up and of the coarse levels' entries.
  void build(SymmetricMatrix& matrix, const Face& face, const Problem& problem, ConstVector x,
             bool is_plain);

  // Takes note of new values in that matrix, also rounded, or of a new face. Returns how far its
  // rows have changed in size since the build: the root mean square of the logarithms' differences.
  double follow();

  // For the next build() or follow(): the smoothers take no row to be smaller than this.
  double least_row = 0;

  void cycle(ConstFloats r, Floats z) { cycle(0, r, z); }
  void divide_by_rows(ConstFloats r, Floats z);

  // Absolute row sums of the matrix.
  [[nodiscard]] ConstVector row_sizes() const { return row_sizes_; }

  void clear() { levels_.clear(); }
  [[nodiscard]] double scale() const { return scale_; }

  // False if the last build has found the graph to be more like a random one than a mesh.
  [[nodiscard]] bool has_locality() const { return has_locality_; }

 private:
  struct Level {
    LevelMatrix a;  // empty on the finest
    LevelMatrix p;  // from the next level
    LevelMatrix r;
    Buffer<float> inverse;  // of D
    std::array<Buffer<float>, 4>
        vectors;  // a residual, a step, and the right-hand side and solution
  };

  void coarsen(const BlockMatrix& finest, NearNull near_null);
  void measure_rows(Level& level);
  void factorize(const BlockMatrix& a, ConstFloats inverse);
  void cycle(Index depth, ConstFloats r, Floats z);
  void solve_coarsest(ConstFloats r, Floats z);

  Context& context_;
  const Face* face_ = nullptr;
  Layout* layout_ = nullptr;
  double scale_ = 1;
  bool has_nodes_ = false;
  bool has_locality_ = true;
  bool is_plain_ = true;
  std::vector<Level> levels_;
  Buffer<double> weights_;  // of the finest level's unknowns in its row sums
  Buffer<double> row_sizes_;
  Buffer<float> built_inverse_;
  bool has_factors_ = false;
  SparseCholesky factors_;
  Buffer<double> coarsest_;
};

}  // namespace arcqk
