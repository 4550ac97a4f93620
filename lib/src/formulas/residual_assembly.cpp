#include "formulas/residual_assembly.hpp"

#include <numeric>

#include "base/constants.hpp"
#include "storage/sorted_rows.hpp"

namespace arcqk::formulas {

ResidualAssembly::ResidualAssembly(TermSets term_sets, std::shared_ptr<const Unknowns> its_unknowns)
    : sets(std::move(term_sets)), unknowns(std::move(its_unknowns)), first_residuals_{0} {
  for (const auto& terms : sets)
    first_residuals_.push_back(first_residuals_.back() +
                               terms->size() * terms->formula().result_count());
}

void ResidualAssembly::residuals(const Evaluation& at, Vector values) {
  for (Index set = 0; set < length(sets); ++set) {
    sweep_.write_outputs(at, *unknowns, *sets[set], sets[set]->formula().values, 0,
                         values.data() + first_residuals_[set]);
  }
}

// Calls visit(set, term, its first row, its pairs of a node and a corner in ascending order).
template <class Visit>
void ResidualAssembly::for_each_term(Executor& executor, const Visit& visit) const {
  for (Index set = 0; set < length(sets); ++set) {
    const TermSet& terms = *sets[set];
    const CompiledFormula& formula = terms.formula();
    const Index work = terms.size() * formula.first_derivatives.work_per_term();
    executor.for_each(terms.block_count(), work, [&](Index block) {
      std::vector<std::pair<std::int32_t, Index>> corners(formula.nodes);
      for (Index batch = terms.first_batch(block); batch < terms.first_batch(block + 1); ++batch) {
        for (Index lane = 0; lane < terms.terms_in(batch); ++lane) {
          for (Index a = 0; a < formula.nodes; ++a)
            corners[a] = {terms.nodes(block)[terms.rows(batch, a)[lane]], a};
          std::ranges::sort(corners);
          const Index term = terms.first_term(batch) + lane;
          visit(set, term, first_residuals_[set] + term * formula.result_count(), corners);
        }
      }
    });
  }
}

void ResidualAssembly::find_pattern(Executor& executor) {
  offsets_.resize(residual_count() + 1);
  places_.resize(sets.size());
  for (Index set = 0; set < length(sets); ++set)
    places_[set].resize(sets[set]->size() * sets[set]->formula().nodes);
  for_each_term(executor, [&](Index set, Index term, Index row, const auto& corners) {
    Index width = 0;
    Index last = -1;
    for (const auto& [node, corner] : corners) {
      width += std::exchange(last, node) != node ? unknowns->count_at(node) : 0;
      places_[set][term * length(corners) + corner] =
          static_cast<std::uint16_t>(width - unknowns->count_at(node));
    }
    std::fill_n(&offsets_[row], sets[set]->formula().result_count(), width);
  });
  columns_.resize(counts_to_offsets(executor, offsets_));
  for_each_term(executor, [&](Index set, Index term, Index first_row, const auto& corners) {
    for (Index row = first_row; row < first_row + sets[set]->formula().result_count(); ++row) {
      for (const auto& [node, corner] : corners) {
        std::int32_t* to =
            columns_.data() + offsets_[row] + places_[set][term * length(corners) + corner];
        std::iota(to, to + unknowns->count_at(node), unknowns->start(node));
      }
    }
  });
}

SparsePattern ResidualAssembly::pattern(Executor& executor) {
  if (!has_pattern_) find_pattern(executor);
  has_pattern_ = true;
  return SparsePattern::compressed_rows(residual_count(), unknowns->count(), offsets_, columns_);
}

void ResidualAssembly::write_rows(Index set, Index block, Index batch, const double* file,
                                  Vector values) const {
  const TermSet& terms = *sets[set];
  const CompiledFormula& formula = terms.formula();
  const Index corners = formula.nodes;
  const Index count = formula.result_count();
  with_constant<1, 2, 3>(formula.fields, [&](auto fields) {
    for (Index lane = 0, lanes = terms.terms_in(batch); lane < lanes; ++lane) {
      const Index term = terms.first_term(batch) + lane;
      const Index* offsets = &offsets_[first_residuals_[set] + term * count];
      const Index width = offsets[1] - offsets[0];
      const std::uint16_t* places = &places_[set][term * corners];
      const Register* from = formula.first_derivatives.program.outputs.data();
      const bool is_whole = width == corners * fields;  // nothing is fixed or repeated
      if (!is_whole) std::fill_n(values.data() + offsets[0], count * width, 0.0);
      for (Index r = 0; r < count; ++r) {
        for (Index a = 0; a < corners; ++a, from += fields) {
          double* to = values.data() + offsets[r] + places[a];
          if (is_whole) {
            for (Index field = 0; field < fields; ++field) to[field] = file[from[field] + lane];
            continue;
          }
          const Index node = terms.nodes(block)[terms.rows(batch, a)[lane]];
          for (Index field = 0; field < fields; ++field) {
            if (!unknowns->is_fixed(node, field)) *to++ += file[from[field] + lane];
          }
        }
      }
    }
  });
}

void ResidualAssembly::jacobian(const Evaluation& at, Vector values) {
  for (Index set = 0; set < length(sets); ++set) {
    const TermSet& terms = *sets[set];
    const Routine& routine = terms.formula().first_derivatives;
    sweep_.run(at.executor, terms, routine, [&](Evaluator& evaluator, Index block) {
      evaluator.run(at, *unknowns, terms, routine, block, [&](Index batch, const double* file) {
        write_rows(set, block, batch, file, values);
      });
    });
  }
}

}  // namespace arcqk::formulas
