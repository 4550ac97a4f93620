// The members that Energy and Residuals share.
#include <algorithm>

#include "base/text.hpp"
#include "formulas/faults.hpp"
#include "formulas/sum_state.hpp"
#include "parallel/user_loops.hpp"

namespace arcqk {

SumOfTerms::SumOfTerms(Index nodes, Index fields, bool is_energy) {
  if (nodes < 0 || fields < 1 || nodes > INT32_MAX / fields) {
    refuse("there are ", nodes, " nodes of ", fields,
           " fields; a node needs at least 1 field, and x may have ", INT32_MAX, " entries");
  }
  state_ = std::make_shared<State>(
      State{{nodes, fields, is_energy ? formulas::Role::energy : formulas::Role::residuals}});
}

SumOfTerms::~SumOfTerms() = default;
SumOfTerms::SumOfTerms(SumOfTerms&& other) noexcept = default;
SumOfTerms& SumOfTerms::operator=(SumOfTerms&& other) noexcept = default;

void SumOfTerms::require_idle() const { state_->usage->refuse_if_in_use(); }

std::string SumOfTerms::find_fault(ConstVector x) const {
  state_->check_length(length(x), "x");
  formulas::TermSets sets;
  for (const auto& kind : state_->kinds)
    sets.push_back(kind->find                              ? kind->find(x)
                   : kind->sum_count > 0 && !kind->is_used ? nullptr
                                                           : kind->terms);
  const WithoutTraps traps;
  std::string fault;
  on_executor([&](Executor& executor) {
    const formulas::Evaluation at{executor, Context::Scope::current_kernels(), x, {}};
    std::optional<formulas::SumModel> sums;
    if (const auto assembly = state_->sums_for({})) sums.emplace(assembly).move_to(at);
    std::vector<formulas::Suspect> kinds;
    for (const auto& terms : sets) {
      const bool is_outer = terms && terms->formula().role == formulas::Role::function;
      kinds.push_back({is_outer ? sums->outer_point(at) : at,
                       is_outer ? sums->outer_unknowns() : *state_->unknowns_for({}), terms});
    }
    fault = formulas::find_fault(kinds);
  });
  return fault;
}

Index SumOfTerms::nodes() const { return state_->nodes; }
Index SumOfTerms::fields() const { return state_->fields; }

std::vector<double> SumOfTerms::free_part(ConstVector x) const {
  state_->check_length(length(x), "x");
  return state_->unknowns_for(fixed)->part_of(x, false);
}

void SumOfTerms::set_free_part(ConstVector part, Vector x) const {
  state_->check_length(length(x), "x");
  const formulas::Unknowns& unknowns = *state_->unknowns_for(fixed);
  if (length(part) != unknowns.count())
    refuse("the free part has ", part.size(), " entries, but ", unknowns.count(), " of x are free");
  unknowns.set_free_part(part, x);
}

namespace formulas {

void SumState::check_length(Index given, const char* name, bool may_be_empty) const {
  if (given == nodes * fields || (given == 0 && may_be_empty)) return;
  refuse(name, " has ", given, " entries, where ", nodes, " nodes of ", fields,
         fields == 1 ? " field" : " fields", " need ", nodes * fields);
}

const std::shared_ptr<const Unknowns>& SumState::unknowns_for(const std::vector<bool>& mask) {
  check_length(length(mask), "fixed", true);
  const bool is_masked = std::find(mask.begin(), mask.end(), true) != mask.end();
  auto& kept = unknowns[is_masked ? 1 : 0];
  if (!kept || (is_masked && kept->mask() != mask))
    kept = std::make_shared<Unknowns>(nodes, fields, is_masked ? mask : std::vector<bool>());
  return kept;
}

void SumState::check_bounds(const SumOfTerms& sum) const {
  check_length(length(sum.lower_bounds), "lower_bounds", true);
  check_length(length(sum.upper_bounds), "upper_bounds", true);
}

TermSets SumState::term_sets(Role main) const {
  TermSets sets;
  for (const auto& kind : kinds) {
    if (kind->terms && (kind->formula->role == main || kind->is_used)) sets.push_back(kind->terms);
  }
  return sets;
}

std::shared_ptr<SumAssembly> SumState::sums_for(const std::vector<bool>& mask) {
  const bool has_any = std::ranges::any_of(kinds, [](const auto& kind) { return kind->is_used; });
  return has_any ? assembly_for(sums, mask, Role::function) : nullptr;
}

std::shared_ptr<BoundEnergy> SumState::bind(ConstVector x, const std::vector<bool>& mask) {
  check_length(length(x), "x");
  std::vector<Finder> finders;
  for (const auto& kind : kinds) {
    if (kind->find) finders.push_back(kind->find);
  }
  return std::make_shared<BoundEnergy>(
      Binding(assembly_for(energies, mask, Role::energy), x, usage), sums_for(mask),
      std::move(finders));
}

std::shared_ptr<BoundEnergy> SumState::bind_whole(ConstVector x) {
  auto bound = bind(x, {});
  bound->usage.reset();
  return bound;
}

}  // namespace formulas
}  // namespace arcqk
