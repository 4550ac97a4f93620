// Symbols by value, whose errors travel with them.
#include <bit>

#include "base/buffer.hpp"
#include "c/formulas.hpp"

struct arcqk_spline {
  arcqk::Spline spline;
};

namespace {

// Writes the `count` symbols of work(the arguments), or else spoilt ones.
template <class Work>
void make_symbols(const arcqk_symbol* arguments, arcqk_index size, arcqk_symbol* results,
                  arcqk_index count, const Work& work) {
  arcqk::c::guarded([&] {
    const auto out = arcqk::c::array(results, count, "values");
    std::vector<arcqk::Symbol> given;
    bool is_spoilt = false;
    for (const arcqk_symbol& argument :
         arcqk::c::array(arguments, arguments != nullptr ? size : 0, "entries")) {
      is_spoilt |= argument.handle == arcqk::c::spoilt_symbol.handle;
      given.push_back(std::bit_cast<arcqk::Symbol>(argument));
    }
    std::ranges::fill(out, arcqk::c::spoilt_symbol);
    if (is_spoilt) return;
    std::ranges::transform(work(std::span<const arcqk::Symbol>(given)), out.begin(),
                           [](arcqk::Symbol made) { return std::bit_cast<arcqk_symbol>(made); });
  });
}

template <class... Arguments>
arcqk_symbol call(const char* function, Arguments... arguments) {
  arcqk_symbol result = arcqk::c::spoilt_symbol;
  make_symbols(std::array{arguments...}.data(), sizeof...(arguments), &result, 1, [&](auto x) {
    return std::array{arcqk::Symbol::apply(arcqk::c::required(function, "function"), x)};
  });
  return result;
}

}  // namespace

arcqk_symbol arcqk_constant(double value) {
  return std::bit_cast<arcqk_symbol>(arcqk::Symbol(value));
}

arcqk_symbol arcqk_add(arcqk_symbol a, arcqk_symbol b) { return call("add", a, b); }
arcqk_symbol arcqk_subtract(arcqk_symbol a, arcqk_symbol b) { return call("subtract", a, b); }
arcqk_symbol arcqk_multiply(arcqk_symbol a, arcqk_symbol b) { return call("multiply", a, b); }
arcqk_symbol arcqk_divide(arcqk_symbol a, arcqk_symbol b) { return call("divide", a, b); }
arcqk_symbol arcqk_unary(const char* function, arcqk_symbol a) { return call(function, a); }

arcqk_symbol arcqk_binary(const char* function, arcqk_symbol a, arcqk_symbol b) {
  return call(function, a, b);
}

arcqk_symbol arcqk_where(arcqk_symbol condition, arcqk_symbol a, arcqk_symbol b) {
  return call("where", condition, a, b);
}

void arcqk_eigenvalues(arcqk_index order, const arcqk_symbol* entries, arcqk_symbol* values) {
  make_symbols(entries, order * order, values, order,
               [&](auto a) { return arcqk::Symbol::eigenvalues(order, a); });
}

void arcqk_singular_values(arcqk_index rows, arcqk_index columns, const arcqk_symbol* entries,
                           arcqk_symbol* values) {
  make_symbols(entries, rows * columns, values, std::min(rows, columns),
               [&](auto a) { return arcqk::Symbol::singular_values(rows, columns, a); });
}

arcqk_error arcqk_spline_create(arcqk_index axes, const arcqk_index* counts, const double* knots,
                                const double* values, arcqk_spline** spline) {
  return arcqk::c::hand_out(spline, [&] {
    std::vector<arcqk::ConstVector> grid;
    arcqk_index points = 1;
    for (const arcqk_index count : arcqk::c::array(counts, axes, "counts")) {
      knots += grid.emplace_back(arcqk::c::array(knots, count, "knots")).size();
      points = arcqk::checked_product(points, count);
    }
    return new arcqk_spline{{grid, arcqk::c::array(values, points, "values")}};
  });
}

void arcqk_spline_destroy(arcqk_spline* spline) { delete spline; }

arcqk_symbol arcqk_spline_at(const arcqk_spline* spline, arcqk_index axes,
                             const arcqk_symbol* point) {
  arcqk_symbol result = arcqk::c::spoilt_symbol;
  make_symbols(point, axes, &result, 1,
               [&](auto x) { return std::array{arcqk::c::required(spline, "spline")->spline(x)}; });
  return result;
}
