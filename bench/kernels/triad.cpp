// The STREAM triad, a = b + s c, as the measure of the machine's memory bandwidth.
#include <algorithm>
#include <map>

#include "harness.hpp"
#include "kernels/vectors.hpp"

namespace arcqk::bench {
namespace {

class Triad {
 public:
  // 256 MiB an array, which is far beyond the caches. STREAM counts two reads and one write.
  static constexpr Index n = Index{1} << 25;
  static constexpr double bytes = 3.0 * sizeof(double) * n;

  explicit Triad(int threads) : context_(options_for(threads)) {
    for (Buffer<double>* array : {&a_, &b_, &c_}) fill(context_, 1, *array);
  }

  // A plain loop and the SIMD kernel: the faster of the two sets the mark.
  void run(bool simd) {
    if (simd) {
      combine(context_, 1, b_, 3, c_, a_, b_);
    } else {
      generate(context_, a_, [b = b_.data(), c = c_.data()](Index i) { return b[i] + 3 * c[i]; });
    }
  }

 private:
  Context context_;
  Buffer<double> a_{n}, b_{n}, c_{n};
};

// Bytes a second: the best of a few passes, measured once in a run for each thread count.
double triad_bandwidth(int threads) {
  static std::map<int, double> known;
  double& best = known[threads];
  if (best > 0) return best;
  Triad triad(threads);
  for (int pass = 0; pass < 6; ++pass) {
    best = std::max(best, Triad::bytes / seconds_of([&] { triad.run(pass % 2 == 0); }));
  }
  return best;
}

}  // namespace

void report_bandwidth(benchmark::State& state, double bytes, double seconds, int threads) {
  state.SetBytesProcessed(static_cast<std::int64_t>(bytes) * state.iterations());
  state.counters["triad_share"] = bytes / seconds / triad_bandwidth(threads);
}

void add_triads(const Settings& settings) {
  for (const int threads : settings.threads) {
    for (const bool simd : {false, true}) {
      const auto body = [=](benchmark::State& state) {
        Triad triad(threads);
        time_loop(state, [&] { triad.run(simd); });
        state.SetBytesProcessed(static_cast<std::int64_t>(Triad::bytes) * state.iterations());
      };
      add("triad" + tag("loop", simd ? "simd" : "plain") + tag("threads", threads), body);
    }
  }
}

}  // namespace arcqk::bench
