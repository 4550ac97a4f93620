// Terms, and the members that Energy and Residuals share.
#include <algorithm>

#include "base/text.hpp"
#include "formulas/faults.hpp"
#include "formulas/sum_state.hpp"
#include "parallel/user_loops.hpp"

namespace arcqk {

Index detail::nodes_for(Index unknowns, Index fields) {
  if (unknowns % fields != 0) {
    refuse("the formula's first parameter holds ", unknowns,
           " numbers, which is no multiple of the ", fields, " fields of a node");
  }
  return unknowns / fields;
}

void Terms::replace(IndexView indices, std::span<const ConstVector> data) {
  state_->usage->refuse_if_in_use();
  on_executor([&](Executor& executor) {
    state_->terms = std::make_shared<formulas::TermSet>(
        executor, state_->formula, state_->node_count, state_->may_reorder, indices, data);
  });
}

void Terms::assign_data(Index array, ConstVector values) {
  state_->usage->refuse_if_in_use();
  on_executor([&](Executor& executor) { state_->terms->set_data(executor, array, values); });
}

Index Terms::size() const { return state_->terms->size(); }

SumOfTerms::SumOfTerms(Index nodes, Index fields, bool is_energy) {
  if (nodes < 0 || fields < 1 || nodes > INT32_MAX / fields) {
    refuse("there are ", nodes, " nodes of ", fields,
           " fields; a node needs at least 1 field, and x may have ", INT32_MAX, " entries");
  }
  state_ = std::make_unique<State>(State{nodes, fields, is_energy});
}

SumOfTerms::~SumOfTerms() = default;
SumOfTerms::SumOfTerms(SumOfTerms&& other) noexcept = default;
SumOfTerms& SumOfTerms::operator=(SumOfTerms&& other) noexcept = default;

Terms SumOfTerms::add(const TermFormula& formula, IndexView indices,
                      std::span<const ConstVector> data) {
  // Only an energy's terms may be reordered: residuals keep their order.
  Terms terms(std::make_shared<Terms::State>(Terms::State{
      state_->usage, nodes(), state_->is_energy,
      std::make_shared<formulas::CompiledFormula>(formula, fields(), state_->is_energy), nullptr}));
  terms.replace(indices, data);
  return state_->terms.emplace_back(terms);
}

void SumOfTerms::require_idle() const { state_->usage->refuse_if_in_use(); }

std::string SumOfTerms::find_fault(ConstVector x) const {
  state_->check_length(length(x), "x");
  const WithoutTraps traps;
  std::string fault;
  on_executor([&](Executor& executor) {
    fault = formulas::find_fault({executor, Context::Scope::current_kernels(), x, {}},
                                 *state_->unknowns_for({}), state_->term_sets());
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

void SumOfTerms::State::check_length(Index given, const char* name, bool may_be_empty) const {
  if (given == nodes * fields || (given == 0 && may_be_empty)) return;
  refuse(name, " has ", given, " entries, where ", nodes, " nodes of ", fields,
         fields == 1 ? " field" : " fields", " need ", nodes * fields);
}

const std::shared_ptr<const formulas::Unknowns>& SumOfTerms::State::unknowns_for(
    const std::vector<bool>& mask) {
  check_length(length(mask), "fixed", true);
  const bool is_masked = std::find(mask.begin(), mask.end(), true) != mask.end();
  auto& kept = unknowns[is_masked ? 1 : 0];
  if (!kept || (is_masked && kept->mask() != mask))
    kept =
        std::make_shared<formulas::Unknowns>(nodes, fields, is_masked ? mask : std::vector<bool>());
  return kept;
}

formulas::TermSets SumOfTerms::State::term_sets() const {
  formulas::TermSets sets;
  for (const Terms& added : terms) sets.push_back(added.state_->terms);
  return sets;
}

}  // namespace arcqk
