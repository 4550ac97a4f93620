// The choice of the Hessian's source, the precision and the preconditioner, as pure functions of
// the problem's facts and the ledger.
//
// A preconditioner is taken up once the recent solves would have cost less with it, by a share of
// its price. One that has been tried is judged by what it cost then, so the choice may step back.
#pragma once

#include "models/ledger.hpp"

namespace arcqk {

struct Facts {
  Index n = 0;                          // on all ranks
  Index entries = 0;                    // in the sparse Hessian's triangle
  Hessian source = Hessian::automatic;  // the first choice
  Index matrix_from = unlimited;        // the length of a solve that repays the sparse Hessian
  bool is_external = false;             // whether the sparse Hessian is another library's
  bool adapts = false;                  // whether the rules let it depart from the paper
  bool damps = false;           // whether it is a fit that may take Levenberg and Marquardt's steps
  bool is_one_of_many = false;  // whether later solves will start warm
  bool allows_floats = false;
  std::array<std::optional<Costs>, most_preconditioners> candidates{};  // by place in the list

  // Of an external matrix, those who would read its entries see only the products.
  [[nodiscard]] Hessian as_seen(Hessian chosen) const {
    return is_external && chosen == Hessian::sparse ? Hessian::products : chosen;
  }
};

struct Plan {
  Hessian source = Hessian::automatic;
  bool uses_matrix = false;
  bool keeps_matrix = false;  // that of an earlier iterate
  bool is_single = false;
};

Plan choose_plan(const Facts& facts, const Ledger& ledger);

// Preconditioners go by their places in the list. If the chosen one's costs are still a guess,
// study it and choose again.
Index choose_preconditioner(const Facts& facts, const Ledger& ledger, Index present);

// In these two, `change` is how far the Hessian has changed since the preconditioner was built.

// The steps after which a solve that aims at this gain should stop, so that the plan can change.
Index step_limit(const Facts& facts, const Ledger& ledger, const Plan& plan, Index present,
                 double gain, double change);

// The one rule of ageing: whether a preconditioner should be built again.
bool is_worn_out(const Costs& costs, const Ledger& ledger, double change);

// Local unknowns are often barely determined, and an undamped step would throw them far. The others
// start undamped, as their softest modes span the whole problem, and are most of the way to go.
inline constexpr Damping first_damping{.local = 1e-4};

// The damping after a step that gained the share rho of what was predicted.
Damping next_damping(Damping damping, double rho);

// The same for a fit without local blocks, after a step with this share of curvature in its slope.
Damping next_damping_without_blocks(Damping damping, double rho, double curvature_share);

// Whether evaluating the sparse Hessian costs so much that other work should be spent to save it.
bool has_dear_hessian(const Facts& facts, const Plan& plan);

// In floating point, CG on an ill-conditioned matrix needs several times n steps.
constexpr Index most_inner_steps(Index n) { return n < unlimited / 8 ? 4 * n + 20 : unlimited; }

}  // namespace arcqk
