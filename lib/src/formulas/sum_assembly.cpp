#include "formulas/sum_assembly.hpp"

#include <cmath>

namespace arcqk::formulas {
namespace {

TermSets with_role(TermSets sets, Role role) {
  std::erase_if(sets, [&](const auto& terms) { return terms->formula().role != role; });
  return sets;
}

// The last function knows of all sums that are used.
EnergyAssembly outer_of(const TermSets& outer) {
  return {outer, std::make_shared<Unknowns>(outer.back()->node_count(), 1, std::vector<bool>())};
}

Index slope_count(const TermSet& terms) {
  return terms.size() * terms.formula().nodes * terms.formula().fields;
}

}  // namespace

SumAssembly::SumAssembly(TermSets term_sets, std::shared_ptr<const Unknowns> its_unknowns)
    : sets(std::move(term_sets)),
      unknowns(std::move(its_unknowns)),
      outer(outer_of(with_role(sets, Role::function))),
      summands_(with_role(sets, Role::summand)) {}

// A run of one sum's terms is added with compensation, as a stiff function magnifies its noise.
void SumAssembly::add_up(const Evaluation& at, Vector sums) {
  std::ranges::fill(sums, 0.0);
  for (const auto& terms : summands_) {
    outputs_.resize(terms->size());
    sweep_.write_outputs(at, *unknowns, *terms, terms->formula().values, 0, outputs_.data());
    for (Index term = 0; term < terms->size();) {
      const Index sum = terms->sum_of(term);
      double total = 0;
      double lost = 0;
      for (; term < terms->size() && terms->sum_of(term) == sum; ++term) {
        const double before = std::exchange(total, total + outputs_[term]);
        lost += outputs_[term] - (total - before);
      }
      sums[sum] += std::isfinite(total) ? total + lost : total;
    }
  }
}

void SumAssembly::find_pattern(Executor& executor) {
  if (transposed_.offsets.size() > 0) return;
  const Index fields = unknowns->fields();
  corners_ = sort_into_rows(executor, count(), [&](const auto& emit) {
    Index place = 0;
    for (const auto& terms : summands_) {
      for (Index block = 0; block < terms->block_count(); ++block) {
        for (Index batch = terms->first_batch(block); batch < terms->first_batch(block + 1);
             ++batch) {
          for (Index lane = 0; lane < terms->terms_in(batch); ++lane) {
            for (Index a = 0; a < terms->formula().nodes; ++a, place += fields) {
              emit(terms->sum_of(terms->first_term(batch) + lane),
                   terms->nodes(block)[terms->rows(batch, a)[lane]], place);
            }
          }
        }
      }
    }
  });
  shares_.clear();
  columns_.clear();
  offsets_ = {0};
  for (Index sum = 0; sum < count(); ++sum) {
    Index last = -1;
    for (Index k = corners_.offsets[sum]; k < corners_.offsets[sum + 1]; ++k) {
      const Index node = corners_.entries[k].column;
      if (std::exchange(last, node) == node) continue;
      shares_.push_back({node, k, length(columns_)});
      for (Index i = unknowns->start(node); i < unknowns->start(node + 1); ++i)
        columns_.push_back(static_cast<std::int32_t>(i));
    }
    offsets_.push_back(length(columns_));
  }
  shares_.push_back({0, corners_.entries.size(), length(columns_)});
  transposed_ = sort_into_rows(executor, unknowns->count(), [&](const auto& emit) {
    for (Index sum = 0; sum < count(); ++sum) {
      for (Index k = offsets_[sum]; k < offsets_[sum + 1]; ++k) emit(columns_[k], sum, k);
    }
  });
}

void SumAssembly::jacobian(const Evaluation& at, Buffer<double>& values) {
  find_pattern(at.executor);
  outputs_.resize(corners_.entries.size() * unknowns->fields());
  Evaluation unweighted = at;
  unweighted.weights = {};
  double* next = outputs_.data();
  for (const auto& terms : summands_) {
    sweep_.write_outputs(unweighted, *unknowns, *terms, terms->formula().first_derivatives, 1,
                         next);
    next += slope_count(*terms);
  }
  values.resize(length(columns_));
  at.executor.for_each(length(shares_) - 1, 3 * outputs_.size(), [&](Index k) {
    auto [node, first_corner, place] = shares_[k];
    for (Index field = 0; field < unknowns->fields(); ++field) {
      if (unknowns->is_fixed(node, field)) continue;
      double slope = 0;
      for (Index corner = first_corner; corner < shares_[k + 1].first_corner; ++corner)
        slope += outputs_[corners_.entries[corner].source + field];
      values[place++] = slope;
    }
  });
}

}  // namespace arcqk::formulas
