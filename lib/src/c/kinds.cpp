// The kinds of term in C. Each has two arrays of data: the terms' own values, and the shared ones.
#include <bit>

#include "base/buffer.hpp"
#include "base/text.hpp"
#include "c/formulas.hpp"

struct arcqk_found {
  arcqk::c::Formulas::Kind kind;
};

namespace arcqk::c {
namespace {

using Arrays = std::array<ConstVector, 2>;

std::vector<Symbol> trace(arcqk_formula formula, void* data, Index result_count,
                          std::span<const Symbol> x, std::span<const Symbol> values) {
  const auto to_c = [](std::span<const Symbol> symbols) {
    std::vector<arcqk_symbol> list;
    for (const Symbol& symbol : symbols) list.push_back(std::bit_cast<arcqk_symbol>(symbol));
    return list;
  };
  std::vector<arcqk_symbol> written(checked_size(result_count, "the results"), spoilt_symbol);
  const std::uint64_t errors_before = error_count();
  call("formula", formula, to_c(x).data(), to_c(values).data(), written.data(), data);
  std::vector<Symbol> results;
  for (const arcqk_symbol& result : written) {
    if (result.handle == spoilt_symbol.handle) {
      refuse(error_count() != errors_before ? arcqk_error_message()
                                            : "the formula has not written all of its results");
    }
    results.push_back(std::bit_cast<Symbol>(result));
  }
  return results;
}

ConstVector values_of(Index width, Index count, const double* values) {
  return array(values, checked_product(checked_size(count, "the terms"), width), "values");
}

void replace_terms(Formulas::Kind& kind, Index count, const void* nodes, const void* into,
                   int index_size, const double* values) {
  const Arrays data{values_of(kind.values, count, values), *kind.shared};
  kind.terms.replace(indices(nodes, checked_product(count, kind.nodes), index_size, "indices"),
                     data,
                     into != nullptr ? indices(into, count, index_size, "into") : IndexView());
}

// Keeps the kind that add(formulas, the formula, its shared values) makes.
template <class Add>
arcqk_error add_kind(arcqk_formulas* formulas, const arcqk_term* given, arcqk_index* number,
                     const Add& add, bool follows_x = false) {
  return with_lock(formulas, [&](Formulas& all) {
    const arcqk_term& term = *required(given, "term");
    if (term.base != 0 && term.base != 1) refuse("base is ", term.base, "; it must be 0 or 1");
    const TermFormula traced{
        term.nodes,
        {term.values, term.shared},
        std::bind_front(trace, required(term.formula, "formula"), term.data, term.results),
        term.base,
        {false, true}};
    const auto shared = std::make_shared<std::vector<double>>(checked_size(term.shared, "shared"));
    all.kinds.push_back({add(all, traced, shared), term.nodes, term.values, shared, follows_x});
    if (number != nullptr) *number = length(all.kinds) - 1;
  });
}

}  // namespace
}  // namespace arcqk::c

using arcqk::c::add_kind;
using arcqk::c::Arrays;
using arcqk::c::Formulas;
using arcqk::c::with_lock;

arcqk_error arcqk_formulas_add_term(arcqk_formulas* formulas, const arcqk_term* term,
                                    arcqk_index* kind) {
  return add_kind(formulas, term, kind, [](Formulas& all, const auto& traced, const auto& shared) {
    return all.common().add(traced, arcqk::IndexView(), Arrays{{{}, *shared}});
  });
}

arcqk_error arcqk_formulas_add(arcqk_formulas* formulas, arcqk_formula formula, void* data,
                               arcqk_index nodes, arcqk_index values, arcqk_index results, int base,
                               arcqk_index* kind) {
  const arcqk_term term{formula, data, nodes, values, 0, results, base};
  return arcqk_formulas_add_term(formulas, &term, kind);
}

arcqk_error arcqk_formulas_add_sums(arcqk_formulas* formulas, const arcqk_term* term,
                                    arcqk_index sums, arcqk_index* kind) {
  return add_kind(formulas, term, kind, [&](Formulas& all, const auto& traced, const auto& shared) {
    return all.energy().sum({{}, sums}, traced, arcqk::IndexView(), Arrays{{{}, *shared}});
  });
}

arcqk_error arcqk_formulas_add_function(arcqk_formulas* formulas, const arcqk_term* term,
                                        const arcqk_index* sums, arcqk_index count,
                                        const double* values, arcqk_index* kind) {
  return add_kind(formulas, term, kind, [&](Formulas& all, const auto& traced, const auto& shared) {
    std::vector<arcqk::Terms> arguments;
    for (const arcqk_index own : arcqk::c::array(sums, term->nodes, "sums"))
      arguments.push_back(all.kind(own).terms);
    return all.energy().add_function(
        traced, arguments, Arrays{arcqk::c::values_of(term->values, count, values), *shared});
  });
}

arcqk_error arcqk_formulas_add_search(arcqk_formulas* formulas, const arcqk_term* term,
                                      arcqk_search search, void* data, arcqk_index* kind) {
  const auto add = [&](Formulas& all, const arcqk::TermFormula& traced, const auto& shared) {
    arcqk::c::required(search, "search");
    return all.energy().add_search(
        traced, [search, data, shared, sizes = *term](arcqk::ConstVector x, arcqk::Terms& terms) {
          arcqk_found found{{terms, sizes.nodes, sizes.values, shared}};
          arcqk::c::call("search", search, std::ssize(x), x.data(), &found, data);
        });
  };
  return add_kind(formulas, term, kind, add, true);
}

arcqk_error arcqk_found_set(arcqk_found* found, arcqk_index count, const void* indices,
                            int index_size, const double* values) {
  return arcqk::c::guarded([&] {
    arcqk::c::replace_terms(arcqk::c::required(found, "found")->kind, count, indices, nullptr,
                            index_size, values);
  });
}

arcqk_error arcqk_formulas_set_summands(arcqk_formulas* formulas, arcqk_index kind,
                                        arcqk_index count, const void* indices, const void* into,
                                        int index_size, const double* values) {
  return with_lock(formulas, [&](Formulas& all) {
    arcqk::c::replace_terms(all.kind(kind), count, indices, into, index_size, values);
  });
}

arcqk_error arcqk_formulas_set_terms(arcqk_formulas* formulas, arcqk_index kind, arcqk_index count,
                                     const void* indices, int index_size, const double* values) {
  return arcqk_formulas_set_summands(formulas, kind, count, indices, nullptr, index_size, values);
}

arcqk_error arcqk_formulas_set_values(arcqk_formulas* formulas, arcqk_index kind, arcqk_index count,
                                      const double* values) {
  return with_lock(formulas, [&](Formulas& all) {
    Formulas::Kind& chosen = all.kind(kind);
    chosen.terms.set_data(0, arcqk::c::values_of(chosen.values, count, values));
  });
}

arcqk_error arcqk_formulas_set_shared(arcqk_formulas* formulas, arcqk_index kind,
                                      const double* shared) {
  return with_lock(formulas, [&](Formulas& all) {
    Formulas::Kind& chosen = all.kind(kind);
    const auto given = arcqk::c::array(shared, arcqk::length(*chosen.shared), "shared");
    all.common().require_idle();
    if (!chosen.follows_x) chosen.terms.set_data(1, given);
    std::ranges::copy(given, chosen.shared->begin());
  });
}
