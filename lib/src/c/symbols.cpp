// Symbols by value, whose errors travel with them.
#include <bit>

#include "c/boundary.hpp"
#include "c/formulas.hpp"

namespace {

template <class... Arguments>
arcqk_symbol call(const char* function, Arguments... arguments) {
  arcqk_symbol result = arcqk::c::spoilt_symbol;
  for (const arcqk_symbol& argument : {arguments...}) {
    if (argument.handle == result.handle) return result;
  }
  arcqk::c::guarded([&] {
    result = std::bit_cast<arcqk_symbol>(arcqk::Symbol::apply(
        arcqk::c::required(function, "function"), std::bit_cast<arcqk::Symbol>(arguments)...));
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
