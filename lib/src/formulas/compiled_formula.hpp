// A term's formula, traced, differentiated and compiled.
#pragma once

#include <arcqk/formulas.hpp>

#include <optional>

#include "formulas/lifting.hpp"
#include "formulas/program.hpp"
#include "formulas/tracing.hpp"

namespace arcqk::formulas {

// The Hessian of an energy's term is dense, and a block of terms numbers its entries in 16 bits.
inline constexpr Index most_energy_unknowns = 256;
inline constexpr Index most_residual_unknowns = 60'000;

// The registers of several groups of inputs or outputs, one group for each row of a table.
class RegisterGroups {
 public:
  RegisterGroups() = default;
  RegisterGroups(std::span<const Register> all, Index width, Register padding);

  [[nodiscard]] Index count() const { return count_; }
  [[nodiscard]] Index size() const { return count_ * width_; }
  [[nodiscard]] TableRows at(Index group, const std::uint16_t* rows) const {
    return {rows, &padded_[group * padded_width(width_)], width_};
  }

 private:
  Index count_ = 0;
  Index width_ = 0;
  std::vector<Register> padded_;
};

// A program, with the roles of its inputs and outputs.
struct Routine {
  Program program;
  RegisterGroups unknowns;  // for each node
  std::vector<Register> data;
  std::vector<Register> shared;       // data
  std::vector<Register> weights;      // a summand's, and then perhaps its change
  std::vector<Register> state;        // of the predicted slopes
  RegisterGroups direction;           // for each node, in a product or a step
  RegisterGroups end;                 // for each node, where the step has led
  std::vector<Register> ranks;        // for each node, any numbers that are ordered like the nodes'
  RegisterGroups by_node;             // a vector's entries, or a diagonal block's lower triangle
  RegisterGroups by_pair;             // the Hessian's block, whose rows are the later node's
  Register share = Program::discard;  // the step's, of Newton's
  Register alarm = Program::zero;     // how far its derivatives are in doubt
  Register energy = Program::zero;    // beside its gradient

  // In the executor's units.
  [[nodiscard]] Index work_per_term() const {
    return length(program.instructions) + 4 * length(program.inputs) + 4 * length(program.outputs);
  }
};

// Which of an energy's two Hessians is meant.
enum class Slopes { exact, predicted };

// A summand's derivatives are weighted, by the slope of f in its sum. A function's nodes are sums.
enum class Role { residuals, energy, summand, function };

class CompiledFormula {
 public:
  CompiledFormula(const TermFormula& formula, Index field_count, Role its_role);
  CompiledFormula(const CompiledFormula&) = delete;  // its programs view its table
  CompiledFormula& operator=(const CompiledFormula&) = delete;

  Role role;
  Index nodes;
  Index fields;
  std::vector<Index> data_sizes;
  std::vector<bool> is_shared;
  Index data_size = 0;  // their sum
  Index own_size = 0;   // without the shared ones
  int base;

  // Its outputs are the energy, or the residuals.
  Routine values;

  // An energy's first output is its value. Residuals give their Jacobian, row after row.
  Routine first_derivatives;

  // Only an energy has a Hessian, unless it is linear.
  Index hessian_size = 0;                   // the outputs of hessian_values()
  std::vector<std::array<Index, 2>> pairs;  // of its nodes, those that meet in the Hessian

  [[nodiscard]] Index result_count() const { return length(values.program.outputs); }

  // The numbers that a term keeps for its predicted slopes; 0 if it has none.
  [[nodiscard]] Index state_size();

  // Whether it could have any. That is quick to tell, unlike how many.
  [[nodiscard]] bool may_lift();

  // Compiled when first asked for.
  const Routine& hessian_values(Slopes slopes);
  const Routine& hessian_product(Slopes slopes);
  const Routine& hessian_diagonal(Slopes slopes);

  // Likewise, with the outputs of Lifting.
  const Routine& prediction(bool goes_on);
  const Routine& stray();

  // The derivatives of the energy's slope along a direction, by each number in an array of data.
  const Routine& data_slopes(Index array);

 private:
  using Compile = Routine (CompiledFormula::*)(Graph, Value);
  using Both = std::array<std::optional<Routine>, 2>;

  // The outputs are derivatives of this order, of the results or of what stands for those.
  [[nodiscard]] Routine routine_for(Graph& graph, std::vector<Value> outputs, int order,
                                    std::span<const Value> results = {}) const;
  void take_data_sizes();
  const Routine& once(Both& kept, Slopes slopes, Compile compile_for);
  Routine compile_values(Graph graph, Value energy);
  Routine compile_product(Graph graph, Value energy);
  Routine compile_diagonal(Graph graph, Value energy);
  Routine compile_step(const std::vector<Value>& outputs);
  void find_state(Routine& routine);
  const Lifting& lifting();

  Recording recording_;  // without derivatives
  std::vector<Value> results_;
  Value curved_;  // the energy whose Hessian is right
  std::map<Index, Routine> data_slopes_;
  std::optional<Lifting> lifting_;
  Both values_;
  Both product_;
  Both diagonal_;
  Both predictions_;
  std::optional<Routine> stray_;
};

}  // namespace arcqk::formulas
