#include "sparse/ordering.hpp"

#include <cholmod.h>

#include <vector>

#include "base/text.hpp"

namespace arcqk {

static_assert(sizeof(SuiteSparse_long) == sizeof(Index));

void order_by_minimum_degree(const CompressedRows& matrix, std::span<Index> order,
                             std::span<Index> counts) {
  // The lower triangle by rows is CHOLMOD's upper one by columns.
  const Index n = matrix.rows();
  std::vector<Index> offsets{0};
  std::vector<Index> indices;
  for (Index row = 0; row < n; ++row) {
    indices.insert(indices.end(), matrix.columns.data() + matrix.offsets[row],
                   matrix.columns.data() + matrix.lower_end(row));
    offsets.push_back(length(indices));
  }
  indices.push_back(0);  // so that there is an array
  cholmod_sparse pattern{};
  pattern.nrow = pattern.ncol = n;
  pattern.nzmax = indices.size();
  pattern.p = offsets.data();
  pattern.i = indices.data();
  pattern.stype = pattern.sorted = pattern.packed = 1;
  pattern.itype = CHOLMOD_LONG;
  pattern.xtype = CHOLMOD_PATTERN;
  pattern.dtype = CHOLMOD_DOUBLE;

  cholmod_common common{};
  cholmod_l_start(&common);
  common.print = 0;
  common.supernodal = CHOLMOD_SIMPLICIAL;  // the supernodal module is under the GPL
  common.nmethods = 1;                     // and METIS belongs to the partition module
  common.method[0].ordering = CHOLMOD_AMD;
  cholmod_factor* factor = cholmod_l_analyze(&pattern, &common);
  const int status = common.status;
  if (status >= CHOLMOD_OK) {
    std::copy_n(static_cast<const Index*>(factor->Perm), n, order.begin());
    std::copy_n(static_cast<const Index*>(factor->ColCount), n, counts.begin());
  }
  cholmod_l_free_factor(&factor, &common);
  cholmod_l_finish(&common);
  if (status == CHOLMOD_OUT_OF_MEMORY || status == CHOLMOD_TOO_LARGE)
    throw OutOfMemory("out of memory: CHOLMOD could not order the matrix");
  if (status < CHOLMOD_OK)
    throw std::runtime_error(text("CHOLMOD could not order the matrix: status ", status));
}

}  // namespace arcqk
