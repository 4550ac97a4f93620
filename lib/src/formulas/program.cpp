#include "formulas/program.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <utility>

namespace arcqk::formulas {
namespace {

// How far ahead a run looks for more of its operation. Further gives longer runs, but holds more
// registers.
constexpr Index lookahead = 48;

// A straight-line program, in which each step writes a number of its own.
struct Step {
  Operation operation = Operation::input;
  std::array<std::int32_t, 4> operands{};  // earlier steps; the first is the constant 0
};

// Turns the nodes that the outputs need into steps: signs go into subtractions, other factors into
// multiplications, and a product that only one sum reads into that sum.
class Lowering {
 public:
  Lowering(const Graph& graph, std::span<const Value> wanted)
      : inputs(graph.input_count()), graph_(graph), reads_(graph.size()), steps_of_(graph.size()) {
    step_for(0);
    for (const Value& output : wanted) reads_[output.node] += 2;
    for (std::int32_t node = graph.size() - 1; node > 0; --node) {
      for (const Value& operand : graph[node].operands) reads_[operand.node] += reads_[node] > 0;
    }
    std::vector<bool> is_fused(graph.size());
    for (std::int32_t node = 1; node < graph.size(); ++node) {
      if (reads_[node] == 0 || graph[node].operation != Operation::add) continue;
      for (const Value& operand : graph[node].operands)
        is_fused[operand.node] = is_fused[operand.node] || may_fuse(operand);
    }
    for (std::int32_t node = 1; node < graph.size(); ++node) {
      if (reads_[node] > 0 && !is_fused[node]) steps_of_[node] = lower(graph[node]);
    }
    for (const Value& output : wanted) outputs.push_back(step_for(output));
  }

  std::vector<Step> steps;
  std::vector<std::pair<std::int32_t, double>> constants;
  std::vector<std::int32_t> inputs;  // 0 for those that nothing reads
  std::vector<std::int32_t> outputs;

 private:
  std::int32_t emit(Operation operation, std::int32_t a = 0, std::int32_t b = 0, std::int32_t c = 0,
                    std::int32_t d = 0) {
    steps.push_back({operation, {a, b, c, d}});
    return static_cast<std::int32_t>(steps.size()) - 1;
  }

  std::int32_t step_for(Value value) {
    if (!value.is_constant() && value.factor == 1) return steps_of_[value.node];
    const std::pair key(value.node, std::bit_cast<std::uint64_t>(value.factor));
    if (const auto found = scaled_.find(key); found != scaled_.end()) return found->second;
    if (!value.is_constant())
      return scaled_[key] =
                 emit(Operation::multiply, steps_of_[value.node], step_for(value.factor));
    constants.emplace_back(emit(Operation::input), value.factor);
    return scaled_[key] = constants.back().first;
  }

  [[nodiscard]] bool may_fuse(Value operand) const {
    return graph_[operand.node].operation == Operation::multiply && reads_[operand.node] == 1 &&
           std::abs(operand.factor) == 1;
  }

  // The steps whose product is the operand's magnitude: two, or the magnitude itself.
  std::vector<std::int32_t> factors_of(Value operand) {
    const auto& [a, b, unused] = graph_[operand.node].operands;
    const double size = std::abs(operand.factor);
    if (may_fuse(operand)) return {step_for(a), step_for(b)};
    if (operand.is_constant() || size == 1) return {step_for({operand.node, size})};
    return {steps_of_[operand.node], step_for(size)};
  }

  // The first operand of a sum has a positive factor.
  std::int32_t lower_sum(const Node& sum) {
    using enum Operation;
    const auto a = factors_of(sum.operands[0]);
    const auto b = factors_of(sum.operands[1]);
    const bool adds = !(sum.operands[1].factor < 0);
    if (a.size() == 1 && b.size() == 1) return emit(adds ? add : subtract, a[0], b[0]);
    if (a.size() == 1) return emit(adds ? multiply_add : subtract_product, b[0], b[1], a[0]);
    if (b.size() == 1) return emit(adds ? multiply_add : multiply_subtract, a[0], a[1], b[0]);
    return emit(adds ? add_products : subtract_products, a[0], a[1], b[0], b[1]);
  }

  std::int32_t lower(const Node& node) {
    const auto& [a, b, c] = node.operands;
    if (node.operation == Operation::input)
      return inputs[static_cast<Index>(a.factor)] = emit(Operation::input);
    if (node.operation == Operation::add) return lower_sum(node);
    const std::array operands{step_for(a), step_for(b), step_for(c)};
    return emit(node.operation, operands[0], operands[1], operands[2]);
  }

  const Graph& graph_;
  std::vector<std::int32_t> reads_;
  std::vector<std::int32_t> steps_of_;
  std::map<std::pair<std::int32_t, std::uint64_t>, std::int32_t> scaled_;  // by node and factor
};

// An order of the steps in long runs of one operation, which the interpreter then decodes once.
std::vector<std::int32_t> schedule(const std::vector<Step>& steps) {
  std::vector<char> is_done(steps.size());
  for (Index i = 0; i < length(steps); ++i)
    is_done[i] = steps[i].operation == Operation::input ? 1 : 0;
  std::vector<std::int32_t> order;
  for (std::int32_t first = 0; first < length(steps); ++first) {
    if (is_done[first] != 0) continue;
    for (std::int32_t i = first; i < std::min(first + lookahead, length(steps)); ++i) {
      if (is_done[i] != 0 || steps[i].operation != steps[first].operation ||
          !std::ranges::all_of(steps[i].operands, [&](std::int32_t k) { return is_done[k] != 0; }))
        continue;
      is_done[i] = 1;
      order.push_back(i);
    }
  }
  return order;
}

}  // namespace

// The register that was freed last is taken first, since it is still in the cache.
Program compile(const Graph& graph, std::span<const Value> outputs) {
  const Lowering lowered(graph, outputs);
  const std::vector<Step>& steps = lowered.steps;
  std::vector<std::int32_t> reads_left(steps.size());
  for (const Step& step : steps) {
    for (const std::int32_t operand : step.operands) ++reads_left[operand];
  }
  for (const std::int32_t output : lowered.outputs) ++reads_left[output];

  Program program;
  program.file_size = Program::discard + batch_size;
  std::vector<Register> registers(steps.size(), Program::zero);
  std::vector<Register> spare;
  const auto allocate = [&](std::int32_t step) {
    if (spare.empty())
      spare.push_back(
          static_cast<Register>(std::exchange(program.file_size, program.file_size + batch_size)));
    registers[step] = spare.back();
    spare.pop_back();
    return registers[step];
  };
  for (const auto& [step, value] : lowered.constants) {
    ++reads_left[step];
    program.constants.emplace_back(step == 0 ? Program::zero : allocate(step), value);
  }
  for (const std::int32_t step : lowered.inputs)
    program.inputs.push_back(step == 0 ? Program::discard : allocate(step));
  for (const std::int32_t step : schedule(steps)) {
    const auto& [operation, operands] = steps[step];
    for (const std::int32_t operand : operands) {
      if (--reads_left[operand] == 0) spare.push_back(registers[operand]);
    }
    program.instructions.push_back({allocate(step), registers[operands[0]], registers[operands[1]],
                                    registers[operands[2]], registers[operands[3]]});
    if (program.runs.empty() || program.runs.back().operation != operation)
      program.runs.push_back({operation, 0});
    ++program.runs.back().length;
  }
  for (const std::int32_t step : lowered.outputs) program.outputs.push_back(registers[step]);
  return program;
}

}  // namespace arcqk::formulas
