// What stands behind the public Energy, Residuals and Terms.
#pragma once

#include "formulas/bound_energy.hpp"
#include "formulas/residual_assembly.hpp"
#include "storage/cholmod_rows.hpp"

namespace arcqk {
namespace formulas {

// The terms of one formula.
struct Kind {
  std::shared_ptr<Usage> usage;
  Index node_count;
  Index fields;
  std::shared_ptr<CompiledFormula> formula{};  // null until a search defines it
  std::shared_ptr<TermSet> terms{};            // null if they follow x
  Finder find{};                               // if they do

  // Of summands:
  Index first_sum = 0;
  Index sum_count = 0;
  bool is_used = false;  // by a function

  void replace(IndexView indices, std::span<const ConstVector> data, IndexView into = {});
  void require_own_terms() const;
};

// What has been worked out is kept twice over: for the whole of x, and for the last mask.
struct SumState {
  template <class Kept>
  using Both = std::array<std::shared_ptr<Kept>, 2>;

  Index nodes;
  Index fields;
  Role role;
  std::shared_ptr<Usage> usage = std::make_shared<Usage>();
  std::vector<std::shared_ptr<Kind>> kinds{};
  Index sum_count = 0;
  Both<const Unknowns> unknowns{};
  Both<EnergyAssembly> energies{};
  Both<SumAssembly> sums{};
  Both<ResidualAssembly> residuals{};
  std::shared_ptr<BoundEnergy> last_hessian{};  // which holds its arrays
  Buffer<double> matrix_values{};
  CholmodRows cholmod_hessian{};

  // Refuses a vector that is not as long as x, unless it may be empty and is.
  void check_length(Index given, const char* name, bool may_be_empty = false) const;
  void check_bounds(const SumOfTerms& sum) const;

  const std::shared_ptr<const Unknowns>& unknowns_for(const std::vector<bool>& mask);

  // Made again if the terms or the mask have changed.
  template <class Assembly>
  const std::shared_ptr<Assembly>& assembly_for(Both<Assembly>& kept, const std::vector<bool>& mask,
                                                Role main) {
    const auto& wanted = unknowns_for(mask);
    auto& assembly = kept[wanted->mask().empty() ? 0 : 1];
    TermSets sets = term_sets(main);
    if (!assembly || assembly->unknowns != wanted || assembly->sets != sets)
      assembly = std::make_shared<Assembly>(std::move(sets), wanted);
    return assembly;
  }

  // Those of this role, and the summands that are used.
  [[nodiscard]] TermSets term_sets(Role main) const;

  // Null without a function of sums.
  std::shared_ptr<SumAssembly> sums_for(const std::vector<bool>& mask);

  // An energy with the masked entries at their values in x: for a problem, or for direct use.
  std::shared_ptr<BoundEnergy> bind(ConstVector x, const std::vector<bool>& mask);
  std::shared_ptr<BoundEnergy> bind_whole(ConstVector x);
};

}  // namespace formulas

struct Terms::State : formulas::Kind {};
struct SumOfTerms::State : formulas::SumState {};

struct detail::Access {
  static std::shared_ptr<formulas::Kind> kind_of(const Terms& terms) { return terms.state_; }
  static std::shared_ptr<formulas::SumState> state_of(const SumOfTerms& sum) { return sum.state_; }
  static Terms terms_of(formulas::Kind kind) {
    return Terms(std::make_shared<Terms::State>(Terms::State{std::move(kind)}));
  }
};

}  // namespace arcqk
