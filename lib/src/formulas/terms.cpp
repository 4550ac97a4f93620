// The kinds of term: how each is added, and changed.
#include "formulas/sum_state.hpp"

namespace arcqk {
namespace {

using detail::Access;
using formulas::CompiledFormula;
using formulas::Kind;
using formulas::Role;

Kind new_kind(const formulas::SumState& state, const TermFormula& formula, Role role) {
  const bool is_outer = role == Role::function;
  const Index fields = is_outer ? 1 : state.fields;
  return {state.usage, is_outer ? state.sum_count : state.nodes, fields,
          std::make_shared<CompiledFormula>(formula, fields, role)};
}

Terms append_kind(formulas::SumState& state, Kind kind) {
  state.usage->refuse_if_in_use();
  Terms terms = Access::terms_of(std::move(kind));
  state.kinds.push_back(Access::kind_of(terms));
  state.usage->note_change();
  return terms;
}

}  // namespace

Index detail::nodes_for(Index unknowns, Index fields) {
  if (unknowns % fields != 0) {
    refuse("the formula's first parameter holds ", unknowns,
           " numbers, which is no multiple of the ", fields, " fields of a node");
  }
  return unknowns / fields;
}

void Kind::require_own_terms() const {
  if (find) refuse("these terms follow x, so their indices and data come from their search alone");
  if (!formula) refuse("these terms have no formula yet");
}

void Kind::replace(IndexView indices, std::span<const ConstVector> data, IndexView into) {
  usage->refuse_if_in_use();
  require_own_terms();
  const bool is_summand = formula->role == Role::summand;
  if (!is_summand && into.size() > 0) refuse("only the terms of a sum take `into`");
  on_executor([&](Executor& executor) {
    auto made = std::make_shared<TermSet>(executor, formula, node_count, indices, data);
    if (is_summand) made->set_sums({into, sum_count}, first_sum);
    terms = std::move(made);
  });
}

void Terms::replace(IndexView indices, std::span<const ConstVector> data, IndexView into) {
  if (state_->formula && state_->formula->role == Role::function)
    refuse("a function of sums has one term for each sum, so only its data can be changed");
  state_->replace(indices, data, into);
  state_->usage->note_change();
}

void Terms::assign_data(Index array, ConstVector values) {
  state_->usage->refuse_if_in_use();
  state_->require_own_terms();
  if (!state_->terms) refuse("a search must give its terms by replace()");
  on_executor([&](Executor& executor) { state_->terms->set_data(executor, array, values); });
  state_->usage->note_change();
}

void Terms::define(const TermFormula& formula) {
  if (state_->formula || state_->find) refuse("these terms cannot be given another formula");
  state_->formula = std::make_shared<CompiledFormula>(formula, state_->fields, Role::energy);
}

Index Terms::size() const { return state_->terms ? state_->terms->size() : 0; }

Terms SumOfTerms::add(const TermFormula& formula, IndexView indices,
                      std::span<const ConstVector> data) {
  Kind kind = new_kind(*state_, formula, state_->role);
  kind.replace(indices, data);
  return append_kind(*state_, std::move(kind));
}

Terms Energy::sum(Into into, const TermFormula& formula, IndexView indices,
                  std::span<const ConstVector> data) {
  Kind kind = new_kind(state(), formula, Role::summand);
  kind.first_sum = state().sum_count;
  kind.sum_count = into.count;
  if (into.count < 1 || into.count > INT32_MAX - kind.first_sum)
    refuse("there are ", into.count, " sums; there must be from 1 to ", INT32_MAX, " in all");
  kind.replace(indices, data, into.positions);
  state().sum_count += into.count;
  return append_kind(state(), std::move(kind));
}

Terms Energy::add_function(const TermFormula& formula, const std::vector<Terms>& sums,
                           std::span<const ConstVector> data) {
  if (formula.nodes != length(sums))
    refuse("the formula takes ", formula.nodes, " sums, and is given ", sums.size());
  Kind kind = new_kind(state(), formula, Role::function);
  const Index count = Access::kind_of(sums[0])->sum_count;
  std::vector<Index> indices(count * sums.size());
  for (Index k = 0; k < length(sums); ++k) {
    const Kind& own = *Access::kind_of(sums[k]);
    if (own.usage != kind.usage || own.sum_count == 0)
      refuse("a function of sums takes only sums of its own energy");
    if (own.sum_count != count)
      refuse("a function's sums must be equally long, and have ", count, " and ", own.sum_count);
    for (Index i = 0; i < count; ++i)
      indices[i * length(sums) + k] = formula.base + own.first_sum + i;
  }
  kind.replace(indices, data);
  for (const Terms& own : sums) Access::kind_of(own)->is_used = true;
  return append_kind(state(), std::move(kind));
}

// The search writes to terms of its own, which no solve guards.
Terms Energy::add_search(const TermFormula& formula, const Search& search) {
  if (!search) refuse("the search has no function");
  Terms found = Access::terms_of({std::make_shared<formulas::Usage>(), nodes(), fields()});
  if (formula.function) found.define(formula);
  Kind kind{state().usage, nodes(), fields()};
  kind.find = [search, found](ConstVector x) mutable {
    Kind& own = *Access::kind_of(found);
    own.terms.reset();
    search(x, found);
    return std::move(own.terms);
  };
  return append_kind(state(), std::move(kind));
}

}  // namespace arcqk
