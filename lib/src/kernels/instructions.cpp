#include "kernels/instructions.hpp"

#include <algorithm>
#include <cmath>

namespace arcqk {
namespace {

template <class Real>
Real alarm_of(Real a) {
  if (!std::isfinite(a)) return Alarm::not_finite;
  return std::abs(a) < Alarm::least_huge ? Alarm::none : Alarm::huge;
}

}  // namespace

template <class Real>
Real evaluate(Operation operation, Real a, Real b, Real c, Real d) {
  switch (operation) {
    case Operation::input:
    case Operation::gather:
      break;
    case Operation::multiply_add:
      return a * b + c;
    case Operation::multiply_subtract:
      return a * b - c;
    case Operation::subtract_product:
      return c - a * b;
    case Operation::add_products:
      return a * b + c * d;
    case Operation::subtract_products:
      return a * b - c * d;
    case Operation::add:
      return a + b;
    case Operation::subtract:
      return a - b;
    case Operation::multiply:
      return a * b;
    case Operation::guarded_multiply:
      return a == 0 ? 0 : a * b;
    case Operation::divide:
      return a / b;
    case Operation::less:
      return a < b ? 1 : 0;
    case Operation::less_equal:
      return a <= b ? 1 : 0;
    case Operation::equal:
      return a == b ? 1 : 0;
    case Operation::select:
      return a != 0 ? b : c;
    case Operation::alarm:
      return std::max({alarm_of(a), alarm_of(b), c});
    case Operation::freeze:
      return a;
    case Operation::cell:
      return a > 0 ? std::floor(std::min(a, b)) : 0;
    case Operation::abs:
      return std::abs(a);
    case Operation::floor:
      return std::floor(a);
    case Operation::rint:
      return std::rint(a);
    case Operation::sqrt:
      return std::sqrt(a);
    case Operation::cbrt:
      return std::cbrt(a);
    case Operation::hypot:
      return std::hypot(a, b);
    case Operation::power:
      return std::pow(a, b);
    case Operation::exp:
      return std::exp(a);
    case Operation::expm1:
      return std::expm1(a);
    case Operation::log:
      return std::log(a);
    case Operation::log1p:
      return std::log1p(a);
    case Operation::sin:
      return std::sin(a);
    case Operation::cos:
      return std::cos(a);
    case Operation::tan:
      return std::tan(a);
    case Operation::asin:
      return std::asin(a);
    case Operation::acos:
      return std::acos(a);
    case Operation::atan:
      return std::atan(a);
    case Operation::atan2:
      return std::atan2(a, b);
    case Operation::sinh:
      return std::sinh(a);
    case Operation::cosh:
      return std::cosh(a);
    case Operation::tanh:
      return std::tanh(a);
    case Operation::asinh:
      return std::asinh(a);
    case Operation::acosh:
      return std::acosh(a);
    case Operation::atanh:
      return std::atanh(a);
    case Operation::erf:
      return std::erf(a);
    case Operation::erfc:
      return std::erfc(a);
  }
  return NAN;
}

template double evaluate(Operation, double, double, double, double);
template long double evaluate(Operation, long double, long double, long double, long double);

}  // namespace arcqk
