#include "kernels/vectors.hpp"

#include <cmath>

#include "base/hash.hpp"
#include "base/text.hpp"

namespace arcqk {

// Every operation here claims three streams, whatever it moves, so that all split a vector among
// threads alike and its parts stay in the same caches.
constexpr Index usual_streams = 3;

double dot(Context& context, ConstVector x, ConstVector y) {
  return sum_blocks(context, length(x), usual_streams, [&](Index begin, Index end) {
    return context.kernels.in_double.dot(end - begin, &x[begin], &y[begin]);
  });
}

double combine(Context& context, double a, ConstVector x, double b, ConstVector y, Vector out,
               ConstVector z) {
  return sum_blocks(context, length(out), usual_streams, [&](Index begin, Index end) {
    return context.kernels.in_double.combine(end - begin, a, &x[begin], b, &y[begin], &out[begin],
                                             &z[begin]);
  });
}

double multiply_entries(Context& context, ConstVector x, ConstVector y, Vector out, ConstVector z) {
  return sum_blocks(context, length(out), usual_streams, [&](Index begin, Index end) {
    return context.kernels.in_double.multiply(end - begin, &x[begin], &y[begin], &out[begin],
                                              &z[begin]);
  });
}

double dot(Context& context, ConstFloats x, ConstFloats y) {
  return sum_blocks(context, length(x), usual_streams, [&](Index begin, Index end) {
    const FlushSubnormals<float> flush;
    return context.kernels.in_single.dot(end - begin, &x[begin], &y[begin]);
  });
}

double combine(Context& context, double a, ConstFloats x, double b, ConstFloats y, Floats out,
               ConstFloats z) {
  return sum_blocks(context, length(out), usual_streams, [&](Index begin, Index end) {
    const FlushSubnormals<float> flush;
    return context.kernels.in_single.combine(end - begin, a, &x[begin], b, &y[begin], &out[begin],
                                             &z[begin]);
  });
}

double combine(Context& context, double a, ConstVector x, double b, ConstFloats y, Vector out,
               ConstFloats z) {
  return sum_blocks(context, length(out), usual_streams, [&](Index begin, Index end) {
    return context.kernels.combine_with_floats(end - begin, a, &x[begin], b, &y[begin], &out[begin],
                                               &z[begin]);
  });
}

void convert(Context& context, double a, ConstVector from, Floats to) {
  context.executor.for_each(length(to), usual_streams * length(to),
                            [=](Index i) { to[i] = static_cast<float>(a * from[i]); });
}

void convert(Context& context, double a, ConstFloats from, Vector to) {
  generate(context, to, [=](Index i) { return a * from[i]; });
}

void copy(Context& context, ConstVector from, Vector to) {
  context.executor.for_ranges(length(to), usual_streams * length(to), [&](Index begin, Index end) {
    std::copy(from.begin() + begin, from.begin() + end, to.begin() + begin);
  });
}

void fill(Context& context, double value, Vector out) {
  generate(context, out, [value](Index) { return value; });
}

void require_finite(ConstVector values, const char* name) {
  const auto bad =
      std::find_if(values.begin(), values.end(), [](double v) { return !std::isfinite(v); });
  if (bad != values.end())
    refuse("entry ", bad - values.begin(), " of ", name, " is ", *bad, " (counting from 0)");
}

void fill_random(Context& context, std::uint64_t seed, Vector out) {
  const std::uint64_t start = mix_bits(seed + golden_step);
  generate(context, out, [start](Index i) {
    return static_cast<double>(mix_bits(start + i * golden_step) >> 11) * 0x1p-52 - 1;
  });
}

double norm(Context& context, ConstVector x) {
  return norm_from_square(context, context.communicator.sum(dot(context, x, x)), x);
}

double norm_from_square(Context& context, double square, ConstVector x) {
  const bool overflowed = std::isinf(square);
  if (!overflowed && !(square < 0x1p-900)) return std::sqrt(square);
  const double factor = overflowed ? 0x1p-600 : 0x1p+600;
  const double scaled = sum_entries(context, length(x), [&](Index i) {
    const double entry = factor * x[i];
    return entry * entry;
  });
  return std::sqrt(context.communicator.sum(scaled)) / factor;
}

}  // namespace arcqk
