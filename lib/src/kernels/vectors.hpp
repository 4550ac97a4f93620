// Operations on whole vectors, threaded over fixed blocks so that the bits of a sum do not depend
// on the threads. Sums cover this rank's slice only, unless said otherwise; see Communicator::sum.
#pragma once

#include <algorithm>
#include <atomic>
#include <bit>
#include <cmath>

#include "kernels/context.hpp"
#include "kernels/subnormals.hpp"

namespace arcqk {

inline constexpr Index block_rows = 2048;

// The sum of term(begin, end) over the blocks of rows 0 to n - 1, each of which reads or writes
// `streams` doubles a row.
template <class Term>
double sum_blocks(Context& context, Index n, Index streams, const Term& term) {
  return context.executor.sum(divide_up(n, block_rows), n * streams, [&](Index block) {
    return term(block * block_rows, std::min(n, (block + 1) * block_rows));
  });
}

// x'y
double dot(Context& context, ConstVector x, ConstVector y);

// out = a x + b y, returning out'z. Any of the four may be the same vector.
double combine(Context& context, double a, ConstVector x, double b, ConstVector y, Vector out,
               ConstVector z);

// out = a x + b y, returning out'out.
inline double combine(Context& context, double a, ConstVector x, double b, ConstVector y,
                      Vector out) {
  return combine(context, a, x, b, y, out, out);
}

// out = a x, returning out'out.
inline double scale(Context& context, double a, ConstVector x, Vector out) {
  return combine(context, a, x, 0, x, out, out);
}

// out_i = x_i y_i, returning out'z. Any of the four may be the same vector.
double multiply_entries(Context& context, ConstVector x, ConstVector y, Vector out, ConstVector z);

// dot() and combine() on floats, summed in single precision within a block.
double dot(Context& context, ConstFloats x, ConstFloats y);
double combine(Context& context, double a, ConstFloats x, double b, ConstFloats y, Floats out,
               ConstFloats z);
inline double combine(Context& context, double a, ConstFloats x, double b, ConstFloats y,
                      Floats out) {
  return combine(context, a, x, b, y, out, out);
}

// combine() in doubles, where y and z are stored as floats.
double combine(Context& context, double a, ConstVector x, double b, ConstFloats y, Vector out,
               ConstFloats z);

// to = a from, in the other precision.
void convert(Context& context, double a, ConstVector from, Floats to);
void convert(Context& context, double a, ConstFloats from, Vector to);

void copy(Context& context, ConstVector from, Vector to);
void fill(Context& context, double value, Vector out);

// out_i = entry(i), for the rare loops that have no kernel of their own.
template <class Entry>
void generate(Context& context, Vector out, const Entry& entry) {
  context.executor.for_each(length(out), 3 * length(out), [&](Index i) { out[i] = entry(i); });
}

// The sum of term(i) over i from 0 to n - 1, for loops without a kernel.
template <class Term>
double sum_entries(Context& context, Index n, const Term& term) {
  return sum_blocks(context, n, 3, [&](Index begin, Index end) {
    double total = 0;
    for (Index i = begin; i < end; ++i) total += term(i);
    return total;
  });
}

template <class Term>
double sum_over_ranks(Context& context, Index n, const Term& term) {
  return context.communicator.sum(sum_entries(context, n, term));
}

// The largest of 0 and term(i), for i from 0 to n - 1. NaN is passed over.
template <class Term>
double max_over(Executor& executor, Index n, Index work, const Term& term) {
  std::atomic<double> largest{0};
  executor.for_ranges(n, work, [&](Index begin, Index end) {
    double own = 0;
    for (Index i = begin; i < end; ++i) own = std::max<double>(own, term(i));
    for (double seen = 0; own > seen && !largest.compare_exchange_weak(seen, own);) {
    }
  });
  return largest;
}

template <class Term>
double max_entries(Context& context, Index n, const Term& term) {
  return max_over(context.executor, n, 3 * n, term);
}

inline double largest_magnitude(Context& context, ConstVector x) {
  return max_entries(context, length(x), [&](Index i) { return std::abs(x[i]); });
}

// The largest magnitude, to two digits; infinite for NaN. The magnitudes of floats are ordered like
// their upper halves, on which any processor can vectorise the loop.
inline double largest_of(const float* values, Index count) {
  constexpr std::int16_t infinity = 0x7f80;
  std::int16_t top = 0;
  for (Index i = 0; i < count; ++i) {
    const auto half = static_cast<std::int16_t>(std::bit_cast<std::int32_t>(values[i]) >> 16);
    top = std::max(top, static_cast<std::int16_t>(half & 0x7fff));
  }
  return std::bit_cast<float>(std::min(top, infinity) << 16);
}

// Doubles have range enough, and are not measured.
inline double largest_of(const double* /*values*/, Index /*count*/) { return 0; }

// y = a L x, for a linear map(in, out) that works on floats, whatever the size of x.
template <class Map>
void through_floats(Context& context, ConstVector x, Vector y, double a,
                    std::array<Buffer<float>, 2>& work, const Map& map) {
  const double largest = largest_magnitude(context, x);
  const double size = std::isnormal(largest) ? std::ldexp(1.0, std::ilogb(largest)) : 1;
  work[0].resize(length(x));
  work[1].resize(length(y));
  convert(context, 1 / size, x, work[0]);
  map(work[0], work[1]);
  convert(context, a * size, work[1], y);
}

// Refuses NaN and infinity. `name` is what the user calls the values.
void require_finite(ConstVector values, const char* name);

// Entries in [-1, 1] that depend on the seed and the position alone.
void fill_random(Context& context, std::uint64_t seed, Vector out);

// The Euclidean norm over all ranks, safe from overflow and underflow. It is not finite exactly
// when an entry is not, or the norm itself is too large for a double.
double norm(Context& context, ConstVector x);

// norm(x), given x'x over all ranks: in all but extreme cases just its square root.
double norm_from_square(Context& context, double square, ConstVector x);

}  // namespace arcqk
