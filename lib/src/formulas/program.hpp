// A graph compiled to instructions for the kernels' interpreter.
#pragma once

#include "formulas/graph.hpp"

namespace arcqk::formulas {

struct Program {
  // Holds 0, and is never written.
  static constexpr Register zero = 0;

  // Takes what nothing reads.
  static constexpr Register discard = batch_size;

  std::vector<Run> runs;
  std::vector<Instruction> instructions;
  std::vector<std::pair<Register, double>> constants;  // which stay from batch to batch
  std::vector<Register> inputs;                        // which are overwritten
  std::vector<Register> outputs;
  ConstVector table;    // for Operation::gather
  Index file_size = 0;  // in numbers
};

Program compile(const Graph& graph, std::span<const Value> outputs);

}  // namespace arcqk::formulas
