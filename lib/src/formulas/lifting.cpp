#include "formulas/lifting.hpp"

#include "formulas/bends.hpp"
#include "formulas/derivatives.hpp"
#include "formulas/stresses.hpp"

namespace arcqk::formulas {
namespace {

// A function of a size is stiff if its slope would change by more than itself over this share of
// the size. A plain power is not, and its slope is better left exact.
constexpr double stiff_strain = 0.5;

// A ridge's rule copies its function some forty times, so a term's ridges get no more operations.
constexpr Index most_ridge_operations = most_operations / 200;

// Gathers what the rules find for the parts of one term.
class Predictor {
 public:
  Predictor(Graph& graph, Value energy, Index unknowns)
      : step_(graph, unknowns), unknowns_(unknowns), surrogate_(step_.of(energy)) {}

  void add(const Ridge& ridge) {
    const Term c = step_.of({ridge.argument, 1});
    const Term end = step_.end(c);
    Term excess = step_.of(0);
    if (!ridge.function.is_polynomial()) {
      const LiftedStep::Slot b = step_.new_slot();
      excess = step_.keep(b, excess_curvature(step_, ridge, b.last));
      surrogate_ = surrogate_ + b.last * (c * c) * 0.5;
      bend_energy_ = bend_energy_ + if_finite(excess * (end - c).to_the(2)) * 0.5;
    }
    if (!ridge.is_curved) return;
    const Curve curve{ridge.function, step_.ends(ridge.function.parameters())};
    const Term aim = c + step_.change(c);
    const Term error = curve.slope(aim) - curve.slope(end);
    const Term least =
        ridge.is_size ? curve.slope(end)(Operation::abs) / (end * stiff_strain) : step_.of(0);
    add({c, step_.change(c), end, (error / (aim - end) > least).then(error, 0)}, excess);
  }

  void add(const Coupling& coupling) {
    for (int k = 0; k < 2; ++k) {
      const Term own = step_.of(coupling.strains[k]);
      const Term other = step_.of(coupling.strains[1 - k]);
      const Term error =
          (other + step_.change(other) - step_.end(other)) * step_.end(coupling.weight);
      add({own, step_.change(own), step_.end(own), error}, step_.of(0));
    }
  }

  void add(const Material& material) {
    for (const Stray& stray : strays_of(step_, material)) add(stray, step_.of(0));
  }

  void finish(Lifting& result) {
    result.state_size = length(step_.next_state());
    result.surrogate = surrogate_;
    std::vector<Value> outputs = step_.next_state();
    outputs.insert(outputs.begin(), bend_energy_ + stray_energy_(Operation::abs));
    result.predictions = {step_.specialise(outputs, true), step_.specialise(outputs, false)};
    if (forces_.empty()) return;
    // The forces take the place of the slots only once the gradient has been formed.
    result.stray =
        step_.with_slots(jacobian_of(result.graph, {&pull_.value, 1}, unknowns_), forces_);
    result.stray.insert(result.stray.begin(), stray_energy_);
  }

 private:
  // The surrogate holds c^2 / 2 with the weight `excess`, whose slope is taken out again.
  void add(const Stray& c, Term excess) {
    const Term error = if_finite(c.error);
    const LiftedStep::Slot a = step_.new_slot();
    step_.keep(a, error - excess * c.end);
    surrogate_ = surrogate_ + a.last * c.start;
    pull_ = pull_ + a.last * c.start;
    forces_.resize(a.place);
    forces_.push_back(-error);
    stray_energy_ = stray_energy_ + if_finite(error * (c.start + c.change - c.end)) * 0.5;
  }

  LiftedStep step_;
  Index unknowns_;
  Term surrogate_;
  Term pull_ = step_.of(0);
  std::vector<Value> forces_;  // by slot
  Term bend_energy_ = step_.of(0);
  Term stray_energy_ = step_.of(0);
};

}  // namespace

Lifting::Lifting(Graph source, Value energy, Index unknowns, Index fields)
    : graph(std::move(source)) {
  const Anatomy anatomy(graph, energy, fields);
  Predictor predictor(graph, energy, unknowns);
  Index room = most_ridge_operations;
  for (const Ridge& ridge : anatomy.ridges) {
    if ((room -= ridge.function.size()) >= 0) predictor.add(ridge);
  }
  for (const Coupling& coupling : anatomy.couplings) predictor.add(coupling);
  for (const Material& material : anatomy.materials) predictor.add(material);
  predictor.finish(*this);
}

}  // namespace arcqk::formulas
