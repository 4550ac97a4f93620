// What stands behind the public Energy, Residuals and Terms.
#pragma once

#include "base/text.hpp"
#include "formulas/energy_assembly.hpp"
#include "formulas/residual_assembly.hpp"
#include "kernels/context.hpp"
#include "storage/cholmod_rows.hpp"

namespace arcqk {

// Whether a solve is using a sum, which may then be evaluated and nothing else.
class Usage {
 public:
  // Lasts as long as the solve that is running on this thread, if there is one.
  void begin() {
    if (solve_.expired()) solve_ = Context::Scope::lifetime();
  }

  void refuse_if_in_use() const {
    if (solve_.expired()) return;
    refuse("these formulas are being solved; they cannot be changed, or solved again, until that ",
           "solve has returned");
  }

 private:
  std::weak_ptr<void> solve_;
};

struct Terms::State {
  std::shared_ptr<const Usage> usage;
  Index node_count;
  bool may_reorder;
  std::shared_ptr<formulas::CompiledFormula> formula;
  std::shared_ptr<formulas::TermSet> terms;
};

// What has been worked out is kept twice over: for the whole of x, and for the last mask.
struct SumOfTerms::State {
  Index nodes;
  Index fields;
  bool is_energy;
  std::shared_ptr<Usage> usage = std::make_shared<Usage>();
  std::vector<Terms> terms{};
  std::array<std::shared_ptr<const formulas::Unknowns>, 2> unknowns{};
  std::array<std::shared_ptr<formulas::EnergyAssembly>, 2> energies{};
  std::array<std::shared_ptr<formulas::ResidualAssembly>, 2> residuals{};
  Buffer<double> matrix_values{};
  CholmodRows cholmod_hessian{};

  // Refuses a vector that is not as long as x, unless it may be empty and is.
  void check_length(Index given, const char* name, bool may_be_empty = false) const;

  const std::shared_ptr<const formulas::Unknowns>& unknowns_for(const std::vector<bool>& mask);

  // Made again if the terms or the mask have changed.
  template <class Assembly>
  const std::shared_ptr<Assembly>& assembly_for(std::array<std::shared_ptr<Assembly>, 2>& kept,
                                                const std::vector<bool>& mask) {
    const auto& wanted = unknowns_for(mask);
    auto& assembly = kept[wanted->mask().empty() ? 0 : 1];
    formulas::TermSets sets = term_sets();
    if (!assembly || assembly->unknowns != wanted || assembly->sets != sets)
      assembly = std::make_shared<Assembly>(std::move(sets), wanted);
    return assembly;
  }

  [[nodiscard]] formulas::TermSets term_sets() const;
};

}  // namespace arcqk
