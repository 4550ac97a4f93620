#include "formulas/energy_assembly.hpp"

#include <functional>
#include <numeric>

#include "base/text.hpp"

namespace arcqk::formulas {
namespace {

// The sum of an output over a block's terms, lane by lane.
class LaneSums {
 public:
  void add(const double* values, Index count) {
    if (count == batch_size) {
      for (Index lane = 0; lane < batch_size; ++lane) sums_[lane] += values[lane];
    } else {
      for (Index lane = 0; lane < count; ++lane) sums_[lane] += values[lane];
    }
  }
  [[nodiscard]] double total() const { return std::accumulate(sums_.begin(), sums_.end(), 0.0); }

 private:
  std::array<double, batch_size> sums_{};
};

void clear(Executor& executor, Vector values) {
  executor.for_ranges(length(values), length(values), [&](Index begin, Index end) {
    std::fill(values.begin() + begin, values.begin() + end, 0.0);
  });
}

void scatter_by_nodes(const Kernels& kernels, const TermSet& terms, const Routine& routine,
                      Index batch, const double* file, double* sums) {
  for (Index a = 0; a < routine.by_node.count(); ++a)
    kernels.scatter_rows(file, routine.by_node.at(a, terms.rows(batch, a)), sums);
}

}  // namespace

double EnergyAssembly::add_values(const Evaluation& at, const TermSet& terms,
                                  const Routine& routine, double total,
                                  FunctionRef<void(Index, const double*)> visit) {
  block_values_.resize(terms.block_count());
  sweep_.run(at.executor, terms, routine, [&](Evaluator& evaluator, Index block) {
    LaneSums energy;
    evaluator.run(at, *unknowns, terms, routine, block, [&](Index batch, const double* file) {
      energy.add(file + routine.program.outputs[0], terms.terms_in(batch));
      visit(batch, file);
    });
    block_values_[block] = energy.total();
  });
  return std::accumulate(block_values_.begin(), block_values_.end(), total);
}

double EnergyAssembly::value(const Evaluation& at) {
  double total = 0;
  for (const auto& terms : sets) {
    if (terms->formula().role != Role::summand)
      total = add_values(at, *terms, terms->formula().values, total, [](Index, const double*) {});
  }
  return total;
}

double EnergyAssembly::add_by_nodes(const Evaluation& at, RoutineOf routine_of, Vector result) {
  clear(at.executor, result);
  const Index width = padded_width(unknowns->fields());
  double total = 0;
  for (Index set = 0; set < length(sets); ++set) {
    const TermSet* terms = sets[set].get();
    const Routine& routine = routine_of(terms->formula());
    if (routine.by_node.count() == 0) continue;
    const Evaluation own = with_state(at, set, routine);
    block_values_.resize(terms->block_count());
    sweep_.run(
        at.executor, *terms, routine,
        [&](Index block) { return (length(terms->nodes(block)) + 1) * width; },
        [&](Evaluator& evaluator, Index block, double* sums) {
          LaneSums energy;
          evaluator.run(own, *unknowns, *terms, routine, block,
                        [&](Index batch, const double* file) {
                          energy.add(file + routine.program.outputs[0], terms->terms_in(batch));
                          scatter_by_nodes(at.kernels, *terms, routine, batch, file, sums);
                        });
          block_values_[block] = energy.total();
        },
        [&](Index block, const double* sums, Index begin, Index end) {
          unknowns->add_table(terms->nodes(block).subspan(begin, end - begin), sums + begin * width,
                              result);
        });
    if (terms->formula().role != Role::summand)
      total = std::accumulate(block_values_.begin(), block_values_.end(), total);
  }
  return total;
}

double EnergyAssembly::value_and_gradient(const Evaluation& at, Vector gradient) {
  return add_by_nodes(at, std::mem_fn(&CompiledFormula::first_derivatives), gradient);
}

void EnergyAssembly::hessian_product(const Evaluation& at, Slopes slopes, Vector product) {
  add_by_nodes(
      at, [&](CompiledFormula& f) -> const Routine& { return f.hessian_product(slopes); }, product);
}

void EnergyAssembly::hessian_diagonal(const Evaluation& at, Slopes slopes, Vector diagonal) {
  add_by_nodes(
      at, [&](CompiledFormula& f) -> const Routine& { return f.hessian_diagonal(slopes); },
      diagonal);
}

double EnergyAssembly::stray_force(const Evaluation& at, Vector force) {
  return add_by_nodes(at, std::mem_fn(&CompiledFormula::stray), force);
}

Evaluation EnergyAssembly::with_state(Evaluation at, Index set, const Routine& routine) const {
  if (!routine.state.empty() && sets[set]->size() > 0 && states_[set].size() == 0)
    refuse("no slopes have been predicted yet; call slopes.predict first");
  at.state = states_[set];
  return at;
}

double EnergyAssembly::predict(Evaluation at, double share, bool goes_on) {
  at.share = share;
  double total = 0;
  for (Index set = 0; set < length(sets); ++set) {
    const TermSet& terms = *sets[set];
    const Index width = terms.formula().state_size() * batch_size;
    if (width == 0) continue;
    Buffer<double>& state = states_[set];
    const Index size = terms.first_batch(terms.block_count()) * width;
    const Routine& routine = terms.formula().prediction(goes_on && state.size() == size);
    state.resize(size);
    total = add_values(with_state(at, set, routine), terms, routine, total,
                       [&](Index batch, const double* file) {
                         double* next = &state[batch * width];
                         for (const Register output : std::span(routine.program.outputs).subspan(1))
                           next = std::copy_n(file + output, batch_size, next);
                       });
  }
  return total;
}

bool EnergyAssembly::has_cheap_product(Index entries) const {
  constexpr Index work_per_entry = 5;  // of the interpreter, in three sparse products' time
  Index work = 0;
  for (const auto& terms : sets)
    work += terms->size() * terms->formula().hessian_product(Slopes::exact).work_per_term();
  return work <= work_per_entry * entries;
}

SparsePattern EnergyAssembly::pattern(Executor& executor) {
  if (!pattern_) pattern_.emplace(executor, sets, *unknowns);
  return pattern_->pattern();
}

void EnergyAssembly::hessian(const Evaluation& at, Slopes slopes, Vector values) {
  clear(at.executor, values);
  for (Index set = 0; set < length(sets); ++set) {
    const TermSet& terms = *sets[set];
    const Routine& routine = terms.formula().hessian_values(slopes);
    if (routine.by_node.count() == 0) continue;
    const Evaluation own = with_state(at, set, routine);
    sweep_.run(
        at.executor, terms, routine, [&](Index block) { return pattern_->sum_count(set, block); },
        [&](Evaluator& evaluator, Index block, double* sums) {
          double* by_pairs = sums + pattern_->pairs_start(set, block);
          evaluator.run(
              own, *unknowns, terms, routine, block, [&](Index batch, const double* file) {
                scatter_by_nodes(at.kernels, terms, routine, batch, file, sums);
                for (Index pair = 0; pair < routine.by_pair.count(); ++pair)
                  at.kernels.scatter_rows(
                      file, routine.by_pair.at(pair, pattern_->rows(set, batch, pair)), by_pairs);
              });
        },
        [&](Index block, const double* sums, Index begin, Index end) {
          pattern_->add(set, block, sums, begin, end, values);
        });
  }
}

}  // namespace arcqk::formulas
