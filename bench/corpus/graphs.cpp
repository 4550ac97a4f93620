// Problems of statistics, whose patterns have no geometry. `size` counts thousands.
#include "corpus/meshes.hpp"

namespace arcqk::corpus {
namespace {

// From 0 to count - 1, with the small ones far more often.
int popular(int count, Random& random) {
  return static_cast<int>(count * std::pow(random.between(0, 1), 3));
}

}  // namespace

// A few labels spread over a graph that grew by preferential attachment.
Case hubs(int size, Random& random) {
  const int count = 1000 * size;
  Cells<2> edges{{0, 1}};
  std::vector<int> labelled{0};
  for (int node = 2; node < count; ++node) {
    const auto known = static_cast<double>(edges.size());
    for (int k = 0; k < 3; ++k)
      edges.push_back(
          {node, edges[static_cast<int>(random.between(0, known))][random.chance(0.5) ? 1 : 0]});
    if (random.chance(0.01)) labelled.push_back(node);
  }
  Energy energy(count);
  energy.add(
      [](const Symbols<2>& u, Symbol weight) { return weight * sqrt(0.01 + square(u[1] - u[0])); },
      edges, map(edges, [&](const auto&) { return std::exp(random.between(-4, 0)); }));
  energy.add([](Symbol u, Symbol label) { return square(u - label); }, labelled,
             map(labelled, [&](int) { return random.between(-3, 3); }));
  return single(energy, Numbers(count));
}

// Logistic regression on samples with twelve features each, some of which are very common.
Case logistic(int size, Random& random) {
  constexpr int each = 12;
  Numbers truth(std::size_t{200} * size);
  for (double& weight : truth) weight = random.between(-2, 2);
  Cells<each> samples(std::size_t{1000} * size);
  std::vector<std::array<double, each>> signed_values;
  for (auto& features : samples) {
    auto& values = signed_values.emplace_back();
    double score = 0;
    for (int k = 0; k < each; ++k) {
      features[k] = popular(static_cast<int>(truth.size()), random);
      values[k] = random.between(0, 2);
      score += values[k] * truth[features[k]];
    }
    if (random.chance(1 / (1 + std::exp(score))))
      std::ranges::transform(values, values.begin(), std::negate());
  }
  Energy energy(std::ssize(truth));
  energy.add(
      [](const Symbols<each>& w, const Symbols<each>& a) { return logaddexp(0, -dot(w, a)); },
      samples, signed_values);
  energy.add([](Symbol w) { return 0.01 * square(w); }, each_node(energy));
  return single(energy, Numbers(truth.size()));
}

// A matrix of ratings is completed with rank 4.
Case ratings(int size, Random& random) {
  const int users = 1000 * size;
  const int items = users / 10;
  Energy energy(users + items, 4);
  Numbers truth(energy.size());
  for (double& factor : truth) factor = random.between(-1, 1);
  Cells<2> rated;
  for (int k = 0; k < 20 * users; ++k) rated.push_back({k / 20, users + popular(items, random)});
  const Numbers stars = map(rated, [&](const auto& pair) {
    double total = random.between(-0.3, 0.3);
    for (int i = 0; i < 4; ++i) total += truth[4 * pair[0] + i] * truth[4 * pair[1] + i];
    return total;
  });
  energy.add([](const Symbols<2, 4>& f, Symbol given) { return square(dot(f[0], f[1]) - given); },
             rated, stars);
  energy.add([](const Symbols<4>& f) { return 0.5 * squared_norm(f); }, each_node(energy));
  return single(energy, map(truth, [&](double) { return random.between(-0.1, 0.1); }));
}

// The dual of optimal transport with a quadratic penalty, from each source to eight of the sinks.
Case transport(int size, Random& random) {
  const int count = 1000 * size;
  Cells<2> routes;
  Numbers masses(std::size_t{2} * count);
  for (int k = 0; k < 8 * count; ++k) {
    routes.push_back({k / 8, count + static_cast<int>(random.between(0, count))});
    const double feasible_flow = random.between(0, 0.25);
    for (const int end : routes.back()) masses[end] += feasible_flow;
  }
  Energy energy(std::ssize(masses));
  energy.add([](const Symbols<2>& u, Symbol cost) { return 10 * square(max(sum(u) - cost, 0)); },
             routes, map(routes, [&](const auto&) { return random.between(0, 1); }));
  energy.add([](Symbol u, Symbol mass) { return 1e-3 * square(u) - mass * u; }, each_node(energy),
             masses);
  return single(energy, Numbers(energy.size()));
}

// A classifier with a smoothed hinge loss, on samples with four features each.
Case hinge(int size, Random& random) {
  constexpr int each = 4;
  const int count = 1000 * size;
  const Numbers truth = map(Numbers(count), [&](double) { return random.between(-2, 2); });
  Cells<each> samples(std::size_t{2} * count);
  std::vector<std::array<double, each>> signed_values;
  for (auto& features : samples) {
    auto& values = signed_values.emplace_back();
    double score = random.between(-0.5, 0.5);
    for (int k = 0; k < each; ++k) {
      features[k] = static_cast<int>(random.between(0, count));
      values[k] = random.between(-2, 2);
      score += values[k] * truth[features[k]];
    }
    if (score < 0) std::ranges::transform(values, values.begin(), std::negate());
  }
  Energy energy(count);
  energy.add([](const Symbols<each>& w,
                const Symbols<each>& a) { return logaddexp(0, 30 * (1 - dot(w, a))) / 30; },
             samples, signed_values);
  energy.add([](Symbol w) { return 0.05 * square(w); }, each_node(energy));
  return single(energy, Numbers(count));
}

// Regression to the upper decile, by a smoothed pinball loss, on samples with five features each.
Case quantile(int size, Random& random) {
  constexpr int each = 5;
  const int count = 1000 * size;
  const Numbers truth = map(Numbers(count), [&](double) { return random.between(-2, 2); });
  Cells<each> samples(std::size_t{4} * count);
  std::vector<std::array<double, each>> values(samples.size());
  Numbers seen;
  for (std::size_t row = 0; row < samples.size(); ++row) {
    seen.push_back(0.3 * std::tan(random.between(-1.5, 1.5)));
    for (int k = 0; k < each; ++k) {
      samples[row][k] = static_cast<int>(random.between(0, count));
      values[row][k] = random.between(-1, 1);
      seen.back() += values[row][k] * truth[samples[row][k]];
    }
  }
  Energy energy(count);
  energy.add(
      [](const Symbols<each>& w, const Symbols<each>& a, Symbol y) {
        const Symbol miss = y - dot(w, a);
        return 0.4 * miss + sqrt(square(miss) + 1e-5) / 2;
      },
      samples, values, seen);
  energy.add([](Symbol w) { return 0.02 * square(w); }, each_node(energy));
  return single(energy, Numbers(count));
}

// Sensors in a square are placed from their distances to random others, a tenth of them wrong.
Case sensors(int size, Random& random) {
  const int count = 1000 * size;
  const std::vector<Position> truth = map(Numbers(count), [&](double) {
    return Position{random.between(0, 1), random.between(0, 1), 0};
  });
  Cells<2> pairs;
  for (int k = 0; k < 6 * count; ++k)
    pairs.push_back({k / 6, (k / 6 + static_cast<int>(random.between(1, count))) % count});
  Energy energy(count, 2);
  energy.add(
      [](const Symbols<2, 2>& p, Symbol seen) {
        return sqrt(1e-4 + square(sqrt(squared_norm(p[1] - p[0]) + 1e-6) - seen));
      },
      pairs, map(pairs, [&](const auto& pair) {
        return random.chance(0.1)
                   ? random.between(0, 1)
                   : distance(truth[pair[0]], truth[pair[1]]) + random.between(-0.01, 0.01);
      }));
  Numbers start;
  for (int k = 0; k < 2 * count; ++k) {
    energy.fixed.push_back(k < count / 50 * 2);
    start.push_back(truth[k / 2][k % 2] + (energy.fixed.back() ? 0 : random.between(-0.1, 0.1)));
  }
  return single(energy, start);
}

}  // namespace arcqk::corpus
