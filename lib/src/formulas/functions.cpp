#include "formulas/functions.hpp"

#include <algorithm>
#include <numbers>

#include "base/text.hpp"

namespace arcqk::formulas {
namespace {

using Arguments = std::span<const Value>;

struct Function {
  std::string_view name;
  Index arity;
  Value (*build)(Graph& g, Arguments x);
};

template <Operation Op>
Value plain(Graph& g, Arguments x) {
  return g.apply(Op, x[0], x.size() > 1 ? x[1] : Value());
}

Value is_zero(Graph& g, Value a) { return g.apply(Operation::equal, a, 0); }

// At a tie, max and abs both take the side on which the node of a - b is positive. So a smooth
// function that is pieced together from them, as log(1 + exp(z)) often is, has the right
// derivatives.
Value larger(Graph& g, Value a, Value b) {
  if (a.node < b.node) std::swap(a, b);
  const Value takes_b = g.apply(a.factor > 0 ? Operation::less : Operation::less_equal, a, b);
  return g.select(g.apply(Operation::equal, b, b), g.select(takes_b, b, a), b);  // NaN passes on
}

Value log_add_exp(Graph& g, Arguments x) {
  const Value is_less = g.apply(Operation::less, x[0], x[1]);
  const Value high = g.select(is_less, x[1], x[0]);
  const Value low = g.select(is_less, x[0], x[1]);
  return g.add(high, g.apply(Operation::log1p, g.apply(Operation::exp, g.subtract(low, high))));
}

// 1 / (1 + exp(-a)), whose exponential never overflows.
Value logistic(Graph& g, Arguments x) {
  const Value is_negative = g.apply(Operation::less, x[0], 0);
  const Value small = g.apply(Operation::exp, g.select(is_negative, x[0], -x[0]));
  return g.divide(g.select(is_negative, small, 1), g.add(small, 1));
}

Value logarithm(Graph& g, Value a, double log_of_base) {
  return g.divide(g.apply(Operation::log, a), log_of_base);
}

constexpr auto functions = std::to_array<Function>({
    {"add", 2, [](Graph& g, Arguments x) { return g.add(x[0], x[1]); }},
    {"subtract", 2, [](Graph& g, Arguments x) { return g.subtract(x[0], x[1]); }},
    {"multiply", 2, [](Graph& g, Arguments x) { return g.multiply(x[0], x[1]); }},
    {"divide", 2, [](Graph& g, Arguments x) { return g.divide(x[0], x[1]); }},
    {"negative", 1, [](Graph&, Arguments x) { return -x[0]; }},
    {"pow", 2, [](Graph& g, Arguments x) { return g.power(x[0], x[1]); }},
    {"square", 1, [](Graph& g, Arguments x) { return g.multiply(x[0], x[0]); }},
    {"sqrt", 1, plain<Operation::sqrt>},
    {"cbrt", 1, plain<Operation::cbrt>},
    {"hypot", 2, plain<Operation::hypot>},
    {"exp", 1, plain<Operation::exp>},
    {"exp2", 1, [](Graph& g, Arguments x) { return g.power(2, x[0]); }},
    {"expm1", 1, plain<Operation::expm1>},
    {"log", 1, plain<Operation::log>},
    {"log2", 1, [](Graph& g, Arguments x) { return logarithm(g, x[0], std::numbers::ln2); }},
    {"log10", 1, [](Graph& g, Arguments x) { return logarithm(g, x[0], std::numbers::ln10); }},
    {"log1p", 1, plain<Operation::log1p>},
    {"logaddexp", 2, log_add_exp},
    {"expit", 1, logistic},
    {"sin", 1, plain<Operation::sin>},
    {"cos", 1, plain<Operation::cos>},
    {"tan", 1, plain<Operation::tan>},
    {"asin", 1, plain<Operation::asin>},
    {"acos", 1, plain<Operation::acos>},
    {"atan", 1, plain<Operation::atan>},
    {"atan2", 2, plain<Operation::atan2>},
    {"sinh", 1, plain<Operation::sinh>},
    {"cosh", 1, plain<Operation::cosh>},
    {"tanh", 1, plain<Operation::tanh>},
    {"asinh", 1, plain<Operation::asinh>},
    {"acosh", 1, plain<Operation::acosh>},
    {"atanh", 1, plain<Operation::atanh>},
    {"erf", 1, plain<Operation::erf>},
    {"erfc", 1, plain<Operation::erfc>},
    {"abs", 1, plain<Operation::abs>},
    {"min", 2, [](Graph& g, Arguments x) { return -larger(g, -x[0], -x[1]); }},
    {"max", 2, [](Graph& g, Arguments x) { return larger(g, x[0], x[1]); }},
    {"sign", 1,
     [](Graph& g, Arguments x) {
       return g.subtract(g.apply(Operation::less, 0, x[0]), g.apply(Operation::less, x[0], 0));
     }},
    {"floor", 1, plain<Operation::floor>},
    {"ceil", 1, [](Graph& g, Arguments x) { return -g.apply(Operation::floor, -x[0]); }},
    {"rint", 1, plain<Operation::rint>},
    {"less", 2, plain<Operation::less>},
    {"less_equal", 2, plain<Operation::less_equal>},
    {"greater", 2, [](Graph& g, Arguments x) { return g.apply(Operation::less, x[1], x[0]); }},
    {"greater_equal", 2,
     [](Graph& g, Arguments x) { return g.apply(Operation::less_equal, x[1], x[0]); }},
    {"equal", 2, plain<Operation::equal>},
    {"not_equal", 2, [](Graph& g, Arguments x) { return is_zero(g, plain<Operation::equal>(g, x)); }},
    {"not", 1, [](Graph& g, Arguments x) { return is_zero(g, x[0]); }},
    {"and", 2, [](Graph& g, Arguments x) { return g.select(x[0], g.select(x[1], 1, 0), 0); }},
    {"or", 2, [](Graph& g, Arguments x) { return g.select(x[0], 1, g.select(x[1], 1, 0)); }},
    {"where", 3, [](Graph& g, Arguments x) { return g.select(x[0], x[1], x[2]); }},
});

}  // namespace

Value call(Graph& graph, std::string_view function, std::span<const Value> arguments) {
  const auto* found = std::ranges::find(functions, function, &Function::name);
  if (found == functions.end()) {
    std::string names;
    for (const Function& known : functions) append(names, names.empty() ? "" : ", ", known.name);
    refuse("a formula cannot use the function '", function, "'; it may use ", names);
  }
  if (length(arguments) != found->arity) {
    refuse("the function '", function, "' takes ", found->arity,
           found->arity == 1 ? " argument" : " arguments", ", not ", arguments.size());
  }
  return found->build(graph, arguments);
}

}  // namespace arcqk::formulas
