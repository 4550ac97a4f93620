// Operations on whole vectors, threaded over fixed blocks so that the bits of a sum do not depend
// on the threads. Sums cover this rank's slice only, unless said otherwise; see Communicator::sum.
#pragma once

#include <algorithm>
#include <atomic>
#include <cmath>

#include "kernels/context.hpp"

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

void copy(Context& context, ConstVector from, Vector to);
void fill(Context& context, double value, Vector out);

// out_i = entry(i), for the rare loops that have no kernel of their own.
template <class Entry>
void generate(Context& context, Vector out, const Entry& entry) {
  context.executor.for_each(length(out), 3 * length(out), [&](Index i) { out[i] = entry(i); });
}

// The sum of term(i) over i from 0 to n - 1, likewise.
template <class Term>
double sum_entries(Context& context, Index n, const Term& term) {
  return sum_blocks(context, n, 3, [&](Index begin, Index end) {
    double total = 0;
    for (Index i = begin; i < end; ++i) total += term(i);
    return total;
  });
}

// The largest of 0 and term(i), likewise. NaN is passed over.
template <class Term>
double max_entries(Context& context, Index n, const Term& term) {
  std::atomic<double> largest{0};
  context.executor.for_ranges(n, 3 * n, [&](Index begin, Index end) {
    double own = 0;
    for (Index i = begin; i < end; ++i) own = std::max<double>(own, term(i));
    for (double seen = 0; own > seen && !largest.compare_exchange_weak(seen, own);) {
    }
  });
  return largest;
}

inline double largest_magnitude(Context& context, ConstVector x) {
  return max_entries(context, length(x), [&](Index i) { return std::abs(x[i]); });
}

// Entries in [-1, 1] that depend on the seed and the position alone.
void fill_random(Context& context, std::uint64_t seed, Vector out);

// The Euclidean norm over all ranks, safe from overflow and underflow. It is not finite exactly
// when an entry is not, or the norm itself is too large for a double.
double norm(Context& context, ConstVector x);

// The same, given x'x over all ranks: in all but extreme cases just its square root.
double norm_from_square(Context& context, double square, ConstVector x);

}  // namespace arcqk
