#include "preconditioners/list.hpp"

#include "preconditioners/block_jacobi.hpp"
#include "preconditioners/cholesky.hpp"
#include "preconditioners/column_scaling.hpp"
#include "preconditioners/diagonal.hpp"
#include "preconditioners/external.hpp"
#include "preconditioners/multigrid.hpp"
#include "preconditioners/node_blocks.hpp"
#include "preconditioners/normal_cholesky.hpp"
#include "preconditioners/user.hpp"

namespace arcqk {
namespace {

class Identity final : public AbstractPreconditioner {
 public:
  void build(const Curvature& /*at*/) override {}
  [[nodiscard]] bool helps() const override { return false; }
  double solve(ConstVector /*r*/, Vector /*z*/) override { return NAN; }
};

}  // namespace

std::vector<ListedPreconditioner> list_preconditioners(Context& context, const Options& options,
                                                       Family family) {
  using enum Preconditioner;
  using enum Adoption;
  std::vector<ListedPreconditioner> list;
  const auto add = [&](Preconditioner name, Adoption adoption, auto object) {
    list.push_back({name, adoption, std::move(object)});
  };
  using std::make_unique;
  add(none, when_it_pays, make_unique<Identity>());
  if (family == Family::smooth) {
    add(diagonal, when_it_pays, make_unique<Diagonal>(context));
    add(banded, never, make_unique<Cholesky>(context, options.bandwidth));
    add(block_diagonal, never, make_unique<NodeBlocks>(context));
    auto plain = make_unique<Multigrid>(context);
    auto smoothed = make_unique<Multigrid>(context, plain.get());
    add(multigrid, when_it_pays, std::move(plain));
    add(multigrid, when_it_pays, std::move(smoothed));
    add(cholesky, when_it_pays, make_unique<Cholesky>(context, unlimited));
    add(multigrid, when_it_pays, make_unique<External>(context, multigrid));
    add(cholesky, when_it_pays, make_unique<External>(context, cholesky));
  } else {
    add(diagonal, at_once, make_unique<ColumnScaling>(context));
    add(block_diagonal, at_once, make_unique<BlockJacobi>(context));
    add(cholesky, when_it_pays, make_unique<NormalCholesky>(context));
  }
  add(user, at_once, make_unique<UserPreconditioner>(context));
  if (family == Family::smooth) add(user, at_once, make_unique<External>(context, user));
  return list;
}

}  // namespace arcqk
