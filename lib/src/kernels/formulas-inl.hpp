// The interpreter of compiled formulas, and the moves between its registers and tables. Included
// once for each target.
#if defined(ARCQK_KERNELS_FORMULAS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ARCQK_KERNELS_FORMULAS_INL
#undef ARCQK_KERNELS_FORMULAS_INL
#else
#define ARCQK_KERNELS_FORMULAS_INL
#endif

#include <hwy/contrib/math/math-inl.h>

#include <cmath>
#include <numbers>
#include <optional>
#include <utility>

#include "kernels/pack-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace arcqk::HWY_NAMESPACE::formulas {

using Tag = Pack::Tag;
using Lanes = hn::Vec<Tag>;

HWY_INLINE Lanes splat(double value) { return hn::Set(Tag(), value); }

HWY_INLINE Lanes alarm_of(Lanes a) {
  const Lanes size = hn::Abs(a);
  const Lanes if_large =
      hn::IfThenElse(hn::Lt(size, splat(HUGE_VAL)), splat(Alarm::huge), splat(Alarm::not_finite));
  return hn::IfThenZeroElse(hn::Lt(size, splat(Alarm::least_huge)), if_large);
}

template <Operation Op>
HWY_INLINE Lanes arithmetic(Lanes a, Lanes b, Lanes c, Lanes d) {
  using enum Operation;
  if constexpr (Op == add) return hn::Add(a, b);
  if constexpr (Op == subtract) return hn::Sub(a, b);
  if constexpr (Op == multiply) return hn::Mul(a, b);
  if constexpr (Op == multiply_add) return hn::MulAdd(a, b, c);
  if constexpr (Op == multiply_subtract) return hn::MulSub(a, b, c);
  if constexpr (Op == subtract_product) return hn::NegMulAdd(a, b, c);
  if constexpr (Op == add_products) return hn::MulAdd(a, b, hn::Mul(c, d));
  if constexpr (Op == subtract_products) return hn::MulSub(a, b, hn::Mul(c, d));
  if constexpr (Op == guarded_multiply)
    return hn::IfThenZeroElse(hn::Eq(a, splat(0)), hn::Mul(a, b));
  if constexpr (Op == divide) return hn::Div(a, b);
  if constexpr (Op == less) return hn::IfThenElseZero(hn::Lt(a, b), splat(1));
  if constexpr (Op == less_equal) return hn::IfThenElseZero(hn::Le(a, b), splat(1));
  if constexpr (Op == equal) return hn::IfThenElseZero(hn::Eq(a, b), splat(1));
  if constexpr (Op == select) return hn::IfThenElse(hn::Eq(a, splat(0)), c, b);
  if constexpr (Op == alarm) return hn::Max(hn::Max(alarm_of(a), alarm_of(b)), c);
  if constexpr (Op == freeze) return a;
  if constexpr (Op == cell)
    return hn::Floor(hn::Min(hn::IfThenElseZero(hn::Gt(a, splat(0)), a), b));
  if constexpr (Op == abs) return hn::Abs(a);
  if constexpr (Op == sqrt) return hn::Sqrt(a);
}

// The loads of operands that an operation lacks are optimised away.
template <Operation Op>
HWY_INLINE void run_arithmetic(std::span<const Instruction> run, double* file) {
  for (const Instruction& instruction : run) {
    const auto [result, a, b, c, d] = instruction;
    ARCQK_UNROLL for (Index k = 0; k < batch_size; k += Pack::lanes) {
      hn::Store(arithmetic<Op>(hn::Load(Tag(), file + a + k), hn::Load(Tag(), file + b + k),
                               hn::Load(Tag(), file + c + k), hn::Load(Tag(), file + d + k)),
                Tag(), file + result + k);
    }
  }
}

// A spline's gathers come in runs with one register of indices, which is converted once.
inline void run_gather(std::span<const Instruction> run, const double* table, double* file) {
  const hn::Rebind<std::int32_t, Tag> narrow;
  const hn::RebindToSigned<Tag> wide;
  alignas(64) std::array<std::int64_t, batch_size> places{};
  std::optional<std::pair<Register, Register>> converted;
  for (const auto [result, a, b, c, d] : run) {
    if (std::exchange(converted, std::pair(a, b)) != std::pair(a, b)) {
      ARCQK_UNROLL for (Index k = 0; k < batch_size; k += Pack::lanes) {
        const Lanes place = hn::Mul(hn::Load(Tag(), file + a + k), splat(file[b]));
        hn::Store(hn::PromoteTo(wide, hn::DemoteTo(narrow, place)), wide, &places[k]);
      }
    }
    if (result == a) converted.reset();
    const double* first = table + static_cast<Index>(file[c]);
    ARCQK_UNROLL for (Index k = 0; k < batch_size; k += Pack::lanes) {
      hn::Store(hn::GatherIndex(Tag(), first, hn::Load(wide, &places[k])), Tag(),
                file + result + k);
    }
  }
}

// Highway's functions hold only for ordinary arguments, which `holds` marks.
struct Approximation {
  Lanes value;
  hn::Mask<Tag> holds;
};

HWY_INLINE hn::Mask<Tag> between(double low, Lanes a, double high) {
  return hn::And(hn::Lt(splat(low), a), hn::Lt(a, splat(high)));
}

// The open interval of ordinary arguments.
constexpr std::array<double, 2> range_of(Operation operation) {
  using enum Operation;
  constexpr double tiny = 1e-300;
  constexpr double huge = 1e150;     // whose square is finite
  constexpr double exponent = 700;   // whose exponential is finite
  constexpr double angle = 39'000;   // beyond which reduction by pi loses digits
  constexpr double whole = 1 << 30;  // what every target can round
  const auto is = [&](auto... some) { return ((operation == some) || ...); };
  if (is(floor, rint)) return {-whole, whole};
  if (is(exp, expm1, sinh, cosh)) return {-exponent, exponent};
  if (is(sin, cos, tan)) return {-angle, angle};
  if (is(asin, acos, atanh)) return {-1, 1};
  if (is(log, power, hypot)) return {tiny, huge};
  if (operation == log1p) return {-1, huge};
  return {operation == acosh ? 1 : -huge, huge};
}

// The other lanes get an ordinary argument, since converting theirs to integers may be undefined.
template <Operation Op>
HWY_INLINE Approximation approximate(Lanes given, Lanes b) {
  using enum Operation;
  const Tag d;
  constexpr std::array range = range_of(Op);
  const Lanes argument = Op == atan2   ? hn::Div(given, b)
                         : Op == hypot ? hn::MulAdd(given, given, hn::Mul(b, b))
                                       : given;
  const auto holds = between(range[0], argument, range[1]);
  const Lanes a = hn::IfThenElse(holds, argument, splat(range[0] < 0 ? 0 : 2));
  if constexpr (Op == floor) return {hn::Floor(a), holds};
  if constexpr (Op == rint) return {hn::Round(a), holds};
  if constexpr (Op == hypot) return {hn::Sqrt(a), holds};
  if constexpr (Op == exp) return {hn::Exp(d, a), holds};
  if constexpr (Op == expm1) return {hn::Expm1(d, a), holds};
  if constexpr (Op == log) return {hn::Log(d, a), holds};
  if constexpr (Op == log1p) return {hn::Log1p(d, a), holds};
  if constexpr (Op == sin) return {hn::Sin(d, a), holds};
  if constexpr (Op == cos) return {hn::Cos(d, a), holds};
  if constexpr (Op == tan) return {hn::Div(hn::CallSin(d, a), hn::CallCos(d, a)), holds};
  if constexpr (Op == asin) return {hn::Asin(d, a), holds};
  if constexpr (Op == acos) return {hn::Acos(d, a), holds};
  if constexpr (Op == atan) return {hn::Atan(d, a), holds};
  if constexpr (Op == sinh) return {hn::Sinh(d, a), holds};
  if constexpr (Op == tanh) return {hn::Tanh(d, a), holds};
  if constexpr (Op == asinh) return {hn::Asinh(d, a), holds};
  if constexpr (Op == acosh) return {hn::Acosh(d, a), holds};
  if constexpr (Op == atanh) return {hn::Atanh(d, a), holds};
  if constexpr (Op == cosh) {
    const Lanes half = hn::Mul(hn::CallExp(d, a), splat(0.5));
    return {hn::Add(half, hn::Div(splat(0.25), half)), holds};
  }
  if constexpr (Op == power) {
    constexpr double largest_exponent = 32;  // exp(t) has |t| times the relative error of t
    const Lanes t = hn::Mul(b, hn::CallLog(d, a));
    const auto is_accurate = hn::And(holds, between(-largest_exponent, t, largest_exponent));
    return {hn::CallExp(d, hn::IfThenElseZero(is_accurate, t)), is_accurate};
  }
  if constexpr (Op == atan2) {
    const Lanes half_turn =
        hn::IfThenElseZero(hn::Lt(b, splat(0)), hn::CopySign(splat(std::numbers::pi), given));
    return {hn::Add(hn::CallAtan(d, a), half_turn), holds};
  }
}

// The C library gives the lanes for which an approximation does not hold.
template <Operation Op>
HWY_NOINLINE void run_function(std::span<const Instruction> run, double* file) {
  for (const auto& [result, a, b, c, d] : run) {
    for (Index k = 0; k < batch_size; k += Pack::lanes) {
      auto [value, holds] =
          approximate<Op>(hn::Load(Tag(), file + a + k), hn::Load(Tag(), file + b + k));
      if (HWY_UNLIKELY(!hn::AllTrue(Tag(), holds))) {
        std::array<double, Pack::lanes> exact{};
        for (Index i = 0; i < Pack::lanes; ++i)
          exact[i] = evaluate(Op, file[a + k + i], file[b + k + i]);
        value = hn::IfThenElse(holds, value, hn::LoadU(Tag(), exact.data()));
      }
      hn::Store(value, Tag(), file + result + k);
    }
  }
}

inline double largest_lane(const double* values) {
  Lanes largest = hn::Load(Tag(), values);
  ARCQK_UNROLL for (Index k = Pack::lanes; k < batch_size; k += Pack::lanes) {
    largest = hn::Max(largest, hn::Load(Tag(), values + k));
  }
  return hn::GetLane(hn::MaxOfLanes(Tag(), largest));
}

inline void run_by_library(Operation operation, std::span<const Instruction> run, double* file) {
  for (const auto& [result, a, b, c, d] : run) {
    for (Index k = 0; k < batch_size; ++k) file[result + k] = evaluate(operation, file[a + k]);
  }
}

inline void interpret(std::span<const Run> runs, const Instruction* next, const double* table,
                      double* file) {
  for (const auto [operation, length] : runs) {
    const std::span run(next, length);
    next += length;
    switch (operation) {
#define ARCQK_CASE(kind, name)              \
  case Operation::name:                     \
    run_##kind<Operation::name>(run, file); \
    break
      ARCQK_CASE(arithmetic, add);
      ARCQK_CASE(arithmetic, subtract);
      ARCQK_CASE(arithmetic, multiply);
      ARCQK_CASE(arithmetic, multiply_add);
      ARCQK_CASE(arithmetic, multiply_subtract);
      ARCQK_CASE(arithmetic, subtract_product);
      ARCQK_CASE(arithmetic, add_products);
      ARCQK_CASE(arithmetic, subtract_products);
      ARCQK_CASE(arithmetic, guarded_multiply);
      ARCQK_CASE(arithmetic, divide);
      ARCQK_CASE(arithmetic, less);
      ARCQK_CASE(arithmetic, less_equal);
      ARCQK_CASE(arithmetic, equal);
      ARCQK_CASE(arithmetic, select);
      ARCQK_CASE(arithmetic, alarm);
      ARCQK_CASE(arithmetic, freeze);
      ARCQK_CASE(arithmetic, cell);
      ARCQK_CASE(arithmetic, abs);
      ARCQK_CASE(arithmetic, sqrt);
      ARCQK_CASE(function, floor);
      ARCQK_CASE(function, rint);
      ARCQK_CASE(function, hypot);
      ARCQK_CASE(function, power);
      ARCQK_CASE(function, exp);
      ARCQK_CASE(function, expm1);
      ARCQK_CASE(function, log);
      ARCQK_CASE(function, log1p);
      ARCQK_CASE(function, sin);
      ARCQK_CASE(function, cos);
      ARCQK_CASE(function, tan);
      ARCQK_CASE(function, asin);
      ARCQK_CASE(function, acos);
      ARCQK_CASE(function, atan);
      ARCQK_CASE(function, atan2);
      ARCQK_CASE(function, sinh);
      ARCQK_CASE(function, cosh);
      ARCQK_CASE(function, tanh);
      ARCQK_CASE(function, asinh);
      ARCQK_CASE(function, acosh);
      ARCQK_CASE(function, atanh);
#undef ARCQK_CASE
      case Operation::gather:
        run_gather(run, table, file);
        break;
      default:
        run_by_library(operation, run, file);
    }
  }
}

#if HWY_TARGET <= HWY_AVX2
// Four rows of four numbers.
struct Tile {
  using Quad = hn::CappedTag<double, 4>;
  hn::Vec<Quad> row[4];

  HWY_INLINE Tile(const double* a, const double* b, const double* c, const double* d)
      : row{hn::LoadU(Quad(), a), hn::LoadU(Quad(), b), hn::LoadU(Quad(), c),
            hn::LoadU(Quad(), d)} {}

  HWY_INLINE void transpose() {
    const Quad d;
    const auto even_ab = hn::InterleaveLower(d, row[0], row[1]);
    const auto odd_ab = hn::InterleaveUpper(d, row[0], row[1]);
    const auto even_cd = hn::InterleaveLower(d, row[2], row[3]);
    const auto odd_cd = hn::InterleaveUpper(d, row[2], row[3]);
    row[0] = hn::ConcatLowerLower(d, even_cd, even_ab);
    row[1] = hn::ConcatLowerLower(d, odd_cd, odd_ab);
    row[2] = hn::ConcatUpperUpper(d, even_cd, even_ab);
    row[3] = hn::ConcatUpperUpper(d, odd_cd, odd_ab);
  }
};
#endif

inline void gather_rows(const double* table, const TableRows& job, double* file) {
  const Index stride = padded_width(job.width);
  const std::uint16_t* rows = job.rows;
  Index column = 0;
#if HWY_TARGET <= HWY_AVX2
  for (; column + 4 <= stride; column += 4) {
    const double* from = table + column;
    const Register* r = job.registers + column;
    double* const to[4]{file + r[0], file + r[1], file + r[2], file + r[3]};
    for (Index t = 0; t < batch_size; t += 4) {
      Tile tile(from + rows[t] * stride, from + rows[t + 1] * stride, from + rows[t + 2] * stride,
                from + rows[t + 3] * stride);
      tile.transpose();
      ARCQK_UNROLL for (Index i = 0; i < 4; ++i) hn::Store(tile.row[i], Tile::Quad(), to[i] + t);
    }
  }
#endif
  for (; column < job.width; ++column) {
    double* to = file + job.registers[column];
    ARCQK_UNROLL for (Index t = 0; t < batch_size; ++t) to[t] = table[rows[t] * stride + column];
  }
}

inline void scatter_rows(const double* file, const TableRows& job, double* table) {
  const Index stride = padded_width(job.width);
  const std::uint16_t* rows = job.rows;
  Index column = 0;
#if HWY_TARGET <= HWY_AVX2
  for (; column + 4 <= stride; column += 4) {
    const Register* r = job.registers + column;
    const double* const from[4]{file + r[0], file + r[1], file + r[2], file + r[3]};
    for (Index t = 0; t < batch_size; t += 4) {
      Tile tile(from[0] + t, from[1] + t, from[2] + t, from[3] + t);
      tile.transpose();
      ARCQK_UNROLL for (Index i = 0; i < 4; ++i) {
        double* to = table + rows[t + i] * stride + column;
        hn::StoreU(hn::Add(hn::LoadU(Tile::Quad(), to), tile.row[i]), Tile::Quad(), to);
      }
    }
  }
#endif
  for (; column < job.width; ++column) {
    const double* from = file + job.registers[column];
    ARCQK_UNROLL for (Index t = 0; t < batch_size; ++t) table[rows[t] * stride + column] += from[t];
  }
}

}  // namespace arcqk::HWY_NAMESPACE::formulas
HWY_AFTER_NAMESPACE();

#endif
