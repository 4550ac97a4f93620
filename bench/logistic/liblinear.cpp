// bench_liblinear FILE...
//
// Logistic regression beside LIBLINEAR's `-s 0 -c 1`, on one thread, to the same bound on the
// gradient's norm. Each starts with the data in memory in its own layout, and each time is the best
// of several runs that take turns. The norms are recomputed from the returned weights.
#include <arcqk/solver.hpp>

#include <linear.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <limits>
#include <numeric>

#include "examples/logistic/loss.hpp"

namespace {

using arcqk::Index;
using arcqk::logistic::Samples;
using Weights = std::vector<double>;

constexpr int runs = 7;

class Liblinear {
 public:
  explicit Liblinear(const Samples& samples) : labels_(samples.labels) {
    nodes_.reserve(samples.features.size() + labels_.size());  // so that rows_ stays valid
    for (Index i = 0; i < std::ssize(labels_); ++i) {
      rows_.push_back(nodes_.data() + nodes_.size());
      for (Index k = samples.offsets[i]; k < samples.offsets[i + 1]; ++k) {
        nodes_.push_back({samples.features[k] + 1, samples.values[k]});
      }
      nodes_.push_back({-1, 0});
    }
    data_ = {static_cast<int>(labels_.size()), static_cast<int>(samples.feature_count),
             labels_.data(), rows_.data(), -1};
    const auto positives = static_cast<int>(std::count(labels_.begin(), labels_.end(), 1.0));
    smaller_class_ = std::max(1, std::min(positives, data_.l - positives));
    set_print_string_function([](const char*) {});
  }

  // LIBLINEAR stops at |g| <= eps |g0| (the smaller class's share of the samples).
  [[nodiscard]] Weights solve(double rtol) const {
    parameter settings{};
    settings.solver_type = L2R_LR;
    settings.C = 1;
    settings.eps = rtol * data_.l / smaller_class_;
#if LIBLINEAR_VERSION >= 240
    settings.regularize_bias = 1;
#endif
    model* fitted = train(&data_, &settings);
    Weights w(data_.n);
    for (int j = 0; j < data_.n; ++j) w[j] = fitted->label[0] * fitted->w[j];
    free_and_destroy_model(&fitted);
    return w;
  }

 private:
  std::vector<double> labels_;
  std::vector<feature_node> nodes_;
  std::vector<feature_node*> rows_;
  problem data_{};
  int smaller_class_ = 1;
};

double gradient_norm(const Samples& samples, const Weights& w) {
  Weights g(w.size());
  arcqk::logistic::make_problem(samples).gradient(w, g);
  return std::sqrt(std::inner_product(g.begin(), g.end(), g.begin(), 0.0));
}

struct Best {
  double milliseconds = std::numeric_limits<double>::infinity();
  Weights w;

  template <class Solve>
  void run(const Solve& solve) {
    const auto start = std::chrono::steady_clock::now();
    w = solve();
    const std::chrono::duration<double, std::milli> took = std::chrono::steady_clock::now() - start;
    milliseconds = std::min(milliseconds, took.count());
  }
};

void compare(const char* path) {
  arcqk::io::TextReader reader(path);
  const Samples samples = arcqk::logistic::read_libsvm(reader);
  const Liblinear peer(samples);
  const double initial = gradient_norm(samples, Weights(samples.feature_count));

  std::printf("%s: %zu samples, %zu entries\n", path, samples.labels.size(), samples.values.size());
  std::printf("%7s %9s | %9s %9s %8s | %12s %9s | %s\n", "rtol", "bound", "arcqk ms", "|g|",
              "products", "LIBLINEAR ms", "|g|", "LIBLINEAR / arcqk");
  for (const double rtol : {1e-2, 1e-4, 1e-6, 1e-8}) {
    arcqk::Options options;
    options.threads = 1;
    options.atol = 0;
    options.rtol = rtol;
    arcqk::Summary summary;
    Best ours;
    Best theirs;
    for (int run = 0; run < runs; ++run) {
      ours.run([&] {
        Weights w(samples.feature_count);
        summary = arcqk::minimize(arcqk::logistic::make_problem(samples), w, options);
        return w;
      });
      theirs.run([&] { return peer.solve(rtol); });
    }
    const double our_norm = gradient_norm(samples, ours.w);
    const double their_norm = gradient_norm(samples, theirs.w);
    const double bound = rtol * initial;
    std::printf("%7.0e %9.2e | %9.3f %9.2e %8lld | %12.3f %9.2e | %.2f%s%s\n", rtol, bound,
                ours.milliseconds, our_norm, static_cast<long long>(summary.hessian_products),
                theirs.milliseconds, their_norm, theirs.milliseconds / ours.milliseconds,
                our_norm > bound ? " (arcqk stopped short)" : "",
                their_norm > bound ? " (LIBLINEAR stopped short)" : "");
  }
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc < 2) throw std::invalid_argument("usage: bench_liblinear FILE...");
  for (int i = 1; i < argc; ++i) compare(argv[i]);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
