// The instructions of a compiled formula, each of which works on a whole batch of terms.
#pragma once

#include <arcqk/view.hpp>

#include <cstdint>

namespace arcqk {

// With this many terms to a register, decoding an instruction costs little beside executing it,
// and a tetrahedron's registers still fit in the first-level cache.
inline constexpr Index batch_size = 32;

// A register, as the position of its first number.
using Register = std::uint32_t;

// A truth value is 1 or 0.
enum class Operation : std::uint8_t {
  input,
  add,
  subtract,
  multiply,
  multiply_add,       // a b + c
  multiply_subtract,  // a b - c
  subtract_product,   // c - a b
  add_products,       // a b + c d
  subtract_products,  // a b - c d
  guarded_multiply,   // a b, but 0 wherever a is, even if b is not finite
  divide,
  less,
  less_equal,
  equal,
  select,  // b where a is not 0, else c
  alarm,   // the highest of c and the Alarms of a and b
  freeze,  // a, as a number that has no derivatives
  cell,    // the floor of a, but from 0 to the whole number b; 0 for NaN
  gather,  // entry a b + c of the formula's table, where b and c are constants
  abs,
  floor,
  rint,
  sqrt,
  cbrt,
  hypot,
  power,
  exp,
  expm1,
  log,
  log1p,
  sin,
  cos,
  tan,
  asin,
  acos,
  atan,
  atan2,
  sinh,
  cosh,
  tanh,
  asinh,
  acosh,
  atanh,
  erf,
  erfc,
};

// What a number says of the derivatives that are computed from it. A huge one may have made their
// parts underflow, as a second derivative holds up to four such factors.
struct Alarm {
  static constexpr double none = 0;
  static constexpr double not_finite = 1;
  static constexpr double huge = 2;
  static constexpr double least_huge = 1e75;
};

// One operation on plain numbers, double or long double, by the C library. It has no table.
template <class Real>
Real evaluate(Operation operation, Real a, Real b = 0, Real c = 0, Real d = 0);

// The result's register may be one of the operands'.
struct Instruction {
  Register result;
  Register a;
  Register b;
  Register c;
  Register d;
};

// Consecutive instructions with one operation.
struct Run {
  Operation operation;
  std::uint32_t length;
};

// A row of a table for each term of a batch, and a register for each of its columns. The table
// has rows of padded_width(width) numbers.
struct TableRows {
  const std::uint16_t* rows;
  const Register* registers;  // padded_width(width) of them
  Index width;
};

// Columns move in groups of four, two and one, and four move faster than two and one.
constexpr Index padded_width(Index width) { return width % 4 == 3 ? width + 1 : width; }

}  // namespace arcqk
