#include "preconditioners/list.hpp"

#include "preconditioners/block_jacobi.hpp"
#include "preconditioners/cholesky.hpp"
#include "preconditioners/column_scaling.hpp"
#include "preconditioners/diagonal.hpp"
#include "preconditioners/multigrid.hpp"
#include "preconditioners/node_blocks.hpp"
#include "preconditioners/normal_cholesky.hpp"
#include "preconditioners/user.hpp"

namespace arcqk {

std::vector<ListedPreconditioner> list_preconditioners(Context& context, const Options& options,
                                                       Family family) {
  using enum Preconditioner;
  using enum Adoption;
  std::vector<ListedPreconditioner> list;
  const auto add = [&](Preconditioner name, Adoption adoption, auto object,
                       MatrixUse use = MatrixUse::none) {
    list.push_back({name, adoption, use, std::move(object)});
  };
  using std::make_unique;
  add(user, at_once, make_unique<UserPreconditioner>(context));
  if (family == Family::smooth) {
    add(cholesky, at_break_even, make_unique<Cholesky>(context, unlimited), MatrixUse::required);
    add(multigrid, at_break_even, make_unique<Multigrid>(context), MatrixUse::required);
    add(block_diagonal, never, make_unique<NodeBlocks>(context), MatrixUse::required);
    add(banded, never, make_unique<Cholesky>(context, options.bandwidth), MatrixUse::required);
    add(diagonal, at_break_even, make_unique<Diagonal>(context), MatrixUse::if_cheap);
  } else {
    add(cholesky, at_break_even, make_unique<NormalCholesky>(context));
    add(block_diagonal, at_once, make_unique<BlockJacobi>(context));
    add(diagonal, at_once, make_unique<ColumnScaling>(context));
  }
  return list;
}

}  // namespace arcqk
