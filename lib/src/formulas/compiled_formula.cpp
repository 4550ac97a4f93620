#include "formulas/compiled_formula.hpp"

#include <algorithm>
#include <numeric>

#include "base/text.hpp"
#include "formulas/derivatives.hpp"
#include "formulas/subfunction.hpp"
#include "parallel/traps.hpp"

namespace arcqk::formulas {
namespace {

// Lifting makes a graph up to a hundred times as large, and must not take it past the limit.
constexpr Index most_lifted_operations = most_operations / 200;
constexpr Index most_lifted_hessian = most_operations / 8;

std::vector<Value> add_inputs(Graph& graph, Index count, bool vary) {
  std::vector<Value> inputs(count);
  for (Value& input : inputs) input = graph.input(vary);
  return inputs;
}

std::vector<Value> trace(const TermFormula& formula, Recording& recording, Index unknowns,
                         Index data) {
  Tracing tracing(recording);
  std::vector<Symbol> inputs;
  for (Index i = 0; i < unknowns + data; ++i)
    inputs.push_back(tracing.symbol_for(recording.graph.input(i < unknowns)));
  const std::span<const Symbol> all(inputs);
  std::vector<Value> results;
  for (const Symbol& result : formula.function(all.first(unknowns), all.subspan(unknowns)))
    results.push_back(tracing.value_of(result));
  return results;
}

}  // namespace

RegisterGroups::RegisterGroups(std::span<const Register> all, Index width, Register padding)
    : count_(length(all) / width), width_(width), padded_(count_ * padded_width(width), padding) {
  for (Index k = 0; k < length(all); ++k)
    padded_[k / width * padded_width(width) + k % width] = all[k];
}

CompiledFormula::CompiledFormula(const TermFormula& formula, Index field_count, Role its_role)
    : role(its_role),
      nodes(formula.nodes),
      fields(field_count),
      data_sizes(formula.data_sizes),
      is_shared(formula.is_shared),
      base(formula.base) {
  const bool is_energy = role != Role::residuals;
  if (!formula.function) refuse("the formula has no function");
  if (nodes < 1) refuse("a term has ", nodes, " nodes; it needs at least 1");
  const Index most = is_energy ? most_energy_unknowns : most_residual_unknowns;
  if (nodes > most / fields) {
    refuse("the formula is too large: a term has ", nodes, " nodes of ", fields,
           " fields, and the limit is ", most, " unknowns; split it into several terms");
  }
  take_data_sizes();
  const Index unknowns = nodes * fields;
  results_ = trace(formula, recording_, unknowns, data_size);
  if (is_energy && results_.size() != 1)
    refuse("an energy's formula must return one number, and this returns ", results_.size());
  if (results_.empty()) refuse("the formula returns no residual");
  if (length(results_) > most_operations / unknowns) {
    refuse("the formula is too large: its Jacobian has more than ", most_operations,
           " entries; split it into several terms");
  }

  const WithoutTraps traps;
  Graph& traced = recording_.graph;
  const Value weight = role == Role::summand ? traced.input(false) : 1;
  values = routine_for(traced, results_, 0);
  if (is_energy) {
    results_[0] = traced.multiply(results_[0], weight);
    curved_ = with_turning(traced, results_[0], recording_.spectra);
  }
  Graph graph = traced;
  std::vector<Value> outputs = jacobian_of(graph, results_, unknowns);
  if (is_energy) outputs.insert(outputs.begin(), results_[0]);
  first_derivatives = routine_for(graph, std::move(outputs), 1);
  if (is_energy) first_derivatives.energy = first_derivatives.program.outputs[0];
  if (!is_energy) {
    values_[0].emplace();
    return;
  }
  first_derivatives.by_node = {std::span(first_derivatives.program.outputs).subspan(1), fields,
                               Program::zero};
  hessian_size = length(hessian_values(Slopes::exact).program.outputs);
}

void CompiledFormula::take_data_sizes() {
  if (is_shared.empty()) is_shared.resize(data_sizes.size());
  if (is_shared.size() != data_sizes.size())
    refuse("is_shared has ", is_shared.size(), " entries, and data_sizes ", data_sizes.size());
  for (Index array = 0; array < length(data_sizes); ++array) {
    const Index size = data_sizes[array];
    if (size < 0 || size > most_operations - data_size)
      refuse("a term has ", size, " numbers in an array of data; the limit is ", most_operations,
             " in all");
    data_size += size;
    own_size += is_shared[array] ? 0 : size;
  }
}

Routine CompiledFormula::routine_for(Graph& graph, std::vector<Value> outputs, int order,
                                     std::span<const Value> results) const {
  Routine routine;
  if (results.empty()) results = results_;
  outputs.push_back(order > 0 ? alarm_of(graph, results, nodes * fields, order) : Alarm::none);
  routine.program = compile(graph, outputs);
  routine.program.table = recording_.table;
  routine.alarm = routine.program.outputs.back();
  routine.program.outputs.pop_back();
  const auto inputs = std::span(routine.program.inputs);
  routine.unknowns = {inputs.first(nodes * fields), fields, Program::discard};
  auto next = inputs.begin() + nodes * fields;
  for (Index array = 0; array < length(data_sizes); next += data_sizes[array++]) {
    std::vector<Register>& list = is_shared[array] ? routine.shared : routine.data;
    list.insert(list.end(), next, next + data_sizes[array]);
  }
  if (role == Role::summand) routine.weights = {*next};
  return routine;
}

// The exact Hessian comes first, and finds the pairs.
Routine CompiledFormula::compile_values(Graph graph, Value energy) {
  const std::vector<Value> triangle = hessian_of(graph, energy, nodes * fields);
  const auto is_zero = [](Value value) { return value.is(0); };
  if (std::ranges::all_of(triangle, is_zero)) return {};
  const auto entry = [&](Index a, Index i, Index b, Index j) {
    const Index row = a * fields + i;
    return triangle[row * (row + 1) / 2 + b * fields + j];
  };
  std::vector<Value> outputs;
  for (Index a = 0; a < nodes; ++a) {
    for (Index i = 0; i < fields; ++i) {
      for (Index j = 0; j <= i; ++j) outputs.push_back(entry(a, i, a, j));
    }
  }
  const Index diagonal_size = length(outputs);
  const std::vector<Value> ranks = add_inputs(graph, nodes, false);
  std::vector<Value> block(fields * fields);
  for (Index a = 0; a < nodes; ++a) {
    for (Index b = 0; b < a; ++b) {
      const Value is_transposed = graph.apply(Operation::less, ranks[a], ranks[b]);
      for (Index i = 0; i < fields; ++i) {
        for (Index j = 0; j < fields; ++j)
          block[i * fields + j] = graph.select(is_transposed, entry(a, j, b, i), entry(a, i, b, j));
      }
      if (hessian_size == 0 && !std::ranges::all_of(block, is_zero)) pairs.push_back({a, b});
      if (std::ranges::binary_search(pairs, std::array{a, b}))
        outputs.insert(outputs.end(), block.begin(), block.end());
    }
  }
  Routine hessian = routine_for(graph, std::move(outputs), 2);
  const Program& program = hessian.program;
  hessian.ranks.assign(program.inputs.end() - nodes, program.inputs.end());
  hessian.by_node = {std::span(program.outputs).first(diagonal_size), diagonal_size / nodes,
                     Program::zero};
  hessian.by_pair = {std::span(program.outputs).subspan(diagonal_size), fields * fields,
                     Program::zero};
  return hessian;
}

Routine CompiledFormula::compile_product(Graph graph, Value energy) {
  const Index unknowns = nodes * fields;
  const std::vector<Value> gradient = jacobian_of(graph, {&energy, 1}, unknowns);
  const std::vector<Value> direction = add_inputs(graph, unknowns, false);
  Routine routine = routine_for(graph, slopes_of(graph, gradient, direction), 2);
  routine.direction = {std::span(routine.program.inputs).last(unknowns), fields, Program::discard};
  routine.by_node = {routine.program.outputs, fields, Program::zero};
  return routine;
}

// Where a term names a node twice, the entries between the two lie on the diagonal as well.
Routine CompiledFormula::compile_diagonal(Graph graph, Value energy) {
  const std::vector<Value> triangle = hessian_of(graph, energy, nodes * fields);
  const std::vector<Value> ranks = add_inputs(graph, nodes, false);
  std::vector<Value> outputs;
  for (Index row = 0; row < nodes * fields; ++row) {
    const Value* entries = &triangle[row * (row + 1) / 2];
    Value sum = entries[row];
    for (Index column = row % fields; column < row; column += fields) {
      const Value is_same =
          graph.apply(Operation::equal, ranks[row / fields], ranks[column / fields]);
      sum = graph.add(sum, graph.select(is_same, graph.multiply(entries[column], 2), 0));
    }
    outputs.push_back(sum);
  }
  Routine routine = routine_for(graph, std::move(outputs), 2);
  routine.ranks.assign(routine.program.inputs.end() - nodes, routine.program.inputs.end());
  routine.by_node = {routine.program.outputs, fields, Program::zero};
  return routine;
}

const Routine& CompiledFormula::once(Both& kept, Slopes slopes, Compile compile_for) {
  const bool is_lifted = slopes == Slopes::predicted && state_size() > 0;
  std::optional<Routine>& routine = kept[is_lifted ? 1 : 0];
  if (routine) return *routine;
  const WithoutTraps traps;
  if (!is_lifted) return routine.emplace((this->*compile_for)(recording_.graph, curved_));
  find_state(routine.emplace((this->*compile_for)(lifting().graph, lifting().surrogate)));
  return *routine;
}

const Routine& CompiledFormula::hessian_values(Slopes slopes) {
  return once(values_, slopes, &CompiledFormula::compile_values);
}

const Routine& CompiledFormula::hessian_product(Slopes slopes) {
  return once(product_, slopes, &CompiledFormula::compile_product);
}

const Routine& CompiledFormula::hessian_diagonal(Slopes slopes) {
  return once(diagonal_, slopes, &CompiledFormula::compile_diagonal);
}

// An eigenvector may turn by any angle within a step, and a summand's weight changes along it.
bool CompiledFormula::may_lift() {
  return role == Role::energy && recording_.spectra.empty() &&
         recording_.graph.size() <= most_lifted_operations && hessian_size > 0 &&
         length(hessian_values(Slopes::exact).program.instructions) <= most_lifted_hessian;
}

const Lifting& CompiledFormula::lifting() {
  if (lifting_) return *lifting_;
  const WithoutTraps traps;
  return may_lift() ? lifting_.emplace(recording_.graph, results_[0], nodes * fields, fields)
                    : lifting_.emplace();
}

Index CompiledFormula::state_size() { return lifting().state_size; }

void CompiledFormula::find_state(Routine& routine) {
  const auto first = routine.program.inputs.begin() + 3 * nodes * fields + data_size + 2;
  routine.share = first[-1];
  routine.state.assign(first, first + state_size());
}

Routine CompiledFormula::compile_step(const std::vector<Value>& outputs) {
  const WithoutTraps traps;
  Graph graph = lifting().graph;
  Routine routine = routine_for(graph, outputs, 0);
  const Index unknowns = nodes * fields;
  const auto inputs = std::span(routine.program.inputs).subspan(unknowns + data_size);
  routine.direction = {inputs.first(unknowns), fields, Program::discard};
  routine.end = {inputs.subspan(unknowns, unknowns), fields, Program::discard};
  return routine;
}

const Routine& CompiledFormula::prediction(bool goes_on) {
  const int kind = goes_on ? 1 : 0;
  std::optional<Routine>& routine = predictions_[kind];
  if (routine) return *routine;
  routine.emplace(compile_step(lifting().predictions[kind]));
  find_state(*routine);
  if (!goes_on) routine->state.clear();
  return *routine;
}

const Routine& CompiledFormula::stray() {
  if (stray_) return *stray_;
  if (lifting().stray.empty()) return stray_.emplace();
  Routine& routine = stray_.emplace(compile_step(lifting().stray));
  routine.by_node = {std::span(routine.program.outputs).subspan(1), fields, Program::zero};
  return routine;
}

const Routine& CompiledFormula::data_slopes(Index array) {
  if (const auto kept = data_slopes_.find(array); kept != data_slopes_.end()) return kept->second;
  const WithoutTraps traps;
  const Index unknowns = nodes * fields;
  const Index first = std::reduce(data_sizes.begin(), data_sizes.begin() + array, unknowns);
  const Index end = first + data_sizes[array];
  const Index count = recording_.graph.input_count();
  const Index weight = unknowns + data_size;  // if there is one
  Graph graph;
  std::vector<Value> inputs;
  for (Index k = 0; k < count; ++k)
    inputs.push_back(graph.input(k < unknowns || (k >= first && k < end) || k == weight));
  std::vector<Value> direction = add_inputs(graph, unknowns, false);
  direction.resize(weight);
  if (count > weight) direction.push_back(graph.input(false));
  const std::vector<Value> energy = transplant(recording_.graph, {&curved_, 1}, graph, inputs);
  const std::vector<Value> slopes = jacobian_of(graph, energy, count);
  Routine routine = routine_for(
      graph, slopes_of(graph, std::span(slopes).subspan(first, end - first), direction), 2, energy);
  const auto added = std::span(routine.program.inputs).subspan(count);
  routine.direction = {added.first(unknowns), fields, Program::discard};
  if (count > weight) routine.weights.push_back(added.back());
  return data_slopes_[array] = std::move(routine);
}

}  // namespace arcqk::formulas
