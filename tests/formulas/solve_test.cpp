// Whole problems written as formulas.
#include <arcqk/solver.hpp>

#include <numeric>
#include <random>

#include "formulas/helpers.hpp"
#include "support/variants.hpp"

namespace arcqk::test {
namespace {

using Edges = std::vector<std::array<int, 2>>;

Edges path(int nodes) {
  Edges edges;
  for (int k = 0; k + 1 < nodes; ++k) edges.push_back({k, k + 1});
  return edges;
}

std::vector<int> each(int nodes) {
  std::vector<int> all(nodes);
  std::iota(all.begin(), all.end(), 0);
  return all;
}

// A string with both ends held and a load on each node, which hangs as a parabola.
struct String {
  static constexpr int nodes = 11;

  String() {
    energy.fixed.assign(nodes, false);
    energy.fixed.front() = energy.fixed.back() = true;
  }

  static Numbers start() {
    Numbers x(nodes, 3);
    x.front() = 0;
    x.back() = 10;
    return x;
  }

  static Numbers parabola(double load) {
    Numbers x;
    for (int k = 0; k < nodes; ++k) x.push_back(k - load * k * (nodes - 1 - k) / 2);
    return x;
  }

  Energy energy{nodes};
  Terms springs = energy.add([](Symbols<2> u) { return square(u[1] - u[0]) / 2; }, path(nodes));
  Terms loads =
      energy.add([](Symbol u, Symbol load) { return load * u; }, each(nodes), Numbers(nodes, 1));
};

TEST_CASE("every method solves an energy with fixed entries") {
  String string;
  for (const char* settings :
       {"", "method=arcq", "method=steihaug", "hessian=products", "hessian=fd", "hessian=lbfgs",
        "hessian=sr1", "preconditioner=cholesky", "preconditioner=multigrid"}) {
    INFO(settings);
    Options options = options_from(settings);
    Numbers x = String::start();
    bool saw_the_whole = true;
    options.on_iteration = [&](const Iteration& now) {
      saw_the_whole &= now.x.size() == x.size() && now.x.back() == 10;
      return Action::proceed;
    };
    const Summary summary = minimize(string.energy, x, options);
    CHECK(summary.status == Status::converged);
    CHECK(summary.n == String::nodes - 2);
    CHECK(saw_the_whole);
    CHECK(distance(x, String::parabola(1)) < 1e-6);
  }
}

TEST_CASE("data and terms change between the solves of one solver") {
  String string;
  Solver solver;
  Numbers x = String::start();
  solver.minimize(string.energy, x);
  string.loads.set_data(0, Numbers(String::nodes, -2));
  CHECK(solver.minimize(string.energy, x).status == Status::converged);
  CHECK(distance(x, String::parabola(-2)) < 1e-6);
  string.loads.replace(std::vector<int>(), Numbers());
  solver.minimize(string.energy, x);
  CHECK(distance(x, String::parabola(0)) < 1e-6);

  // A further spring from node 1 to 9 makes the compliance between those 8 / 9.
  Edges edges = path(String::nodes);
  edges.push_back({9, 1});
  string.springs.replace(edges);
  CHECK(string.springs.size() == String::nodes);
  solver.minimize(string.energy, x);
  CHECK(x[1] == Approx(10 / (2 + 8.0 / 9)));
}

TEST_CASE("bounds apply to the entries that are not fixed") {
  String string;
  const Numbers floor(String::nodes, 1);
  string.energy.lower_bounds = floor;
  Numbers x = String::start();
  CHECK(minimize(string.energy, x).status == Status::converged);
  CHECK(x[0] == 0);
  const Numbers forces = gradient_of(string.energy, x);
  for (int k = 1; k + 1 < String::nodes; ++k) CHECK(std::abs(std::min(x[k] - 1, forces[k])) < 1e-6);
}

TEST_CASE("a robust loss takes residuals singly, or each term's as one") {
  // Four points at the origin and one far away. Huber's loss lets that pull with a force of 1.
  Residuals residuals(1, 2);
  residuals.add([](Symbols<2> x, Symbols<2> point) { return x - point; }, std::vector<int>(5),
                Numbers{0, 0, 0, 0, 0, 0, 0, 0, 300, 400});
  for (const bool grouped : {false, true}) {
    residuals.grouped = grouped;
    Numbers x{5, -5};
    CHECK(minimize(residuals, x, options_from("loss=huber")).status == Status::converged);
    CHECK(distance(x, grouped ? Numbers{0.15, 0.2} : Numbers{0.25, 0.25}) < 1e-6);
  }
  residuals.fixed = {true, false};
  Numbers x{5, -5};
  minimize(residuals, x);
  CHECK(distance(x, {5, 80}) < 1e-9);
}

TEST_CASE("results have the same bits on any number of threads") {
  constexpr int nodes = 20'000;
  std::mt19937 random(1);
  std::vector<std::array<int, 3>> triangles(60'000);
  for (auto& corners : triangles) {
    const auto first = random() % nodes;
    for (int& node : corners) node = static_cast<int>((first + random() % 300) % nodes);
  }
  Numbers x(3 * std::size_t{nodes});
  for (double& entry : x) entry = static_cast<double>(random() % 1000) / 999;
  const auto on_threads = [&](int threads, Backend backend) {
    Context context(threads, backend, *supported_kernels().front());
    const Context::Scope scope(context);
    Energy energy(nodes, 3);
    energy.add([](Symbols<3, 3> p) { return log1p(squared_norm(cross(p[1] - p[0], p[2] - p[0]))); },
               triangles);
    Numbers all = gradient_of(energy, x);
    all.push_back(energy(x));
    const ConstVector hessian = energy.hessian(x).values;
    all.insert(all.end(), hessian.begin(), hessian.end());
    return all;
  };
  const Numbers serial = on_threads(1, Backend::tbb);
  CHECK(same_bits(serial, on_threads(2, Backend::tbb)));
  CHECK(same_bits(serial, on_threads(7, Backend::openmp)));
}

TEST_CASE("a regression on many features is solved without its Hessian's entries") {
  constexpr int features = 1000;
  std::mt19937 random(1);
  std::vector<std::array<int, 12>> samples(2000);
  for (auto& sample : samples) std::ranges::generate(sample, [&] { return random() % features; });
  Energy energy(features);
  energy.add([](const Symbols<12>& w) { return logaddexp(0, sum(w) - 2 * w[0] - 8 * w[1]); },
             samples);
  energy.add([](Symbol w) { return square(w); }, each(features));
  Numbers x(features);
  const Summary summary = minimize(energy, x, Options::built_in());
  CHECK(summary.converged());
  CHECK(summary.hessian_evaluations == 0);
  CHECK(distance(gradient_of(energy, x), Numbers(features)) < 1e-8);
}

TEST_CASE("a quadratic hexahedron with 27 Gauss points fits") {
  constexpr int nodes = 27;
  const auto hexahedron = [](const Symbols<nodes, 3>& u, const Symbols<27 * nodes, 3>& slopes) {
    Symbol total;
    for (int point = 0; point < 27; ++point) {
      const auto f =
          Symbols<3, 3>::identity() + transpose(u) * slopes.block<nodes, 3>(point * nodes);
      total += squared_norm(f) / 2 - log(det(f)) + square(log(det(f)));
    }
    return total;
  };
  Numbers slopes(std::size_t{27} * nodes * 3);
  for (std::size_t k = 0; k < slopes.size(); ++k)
    slopes[k] = std::sin(static_cast<double>(k * k)) / 9;
  Energy energy(nodes, 3);
  energy.add(hexahedron, each(nodes), slopes);
  Numbers x(slopes.begin(), slopes.begin() + energy.size());
  Numbers column = dense(energy.hessian(x));
  column.resize(x.size());
  x[0] += 1e-6;
  Numbers difference = gradient_of(energy, x);
  x[0] -= 2e-6;
  const Numbers below = gradient_of(energy, x);
  for (std::size_t k = 0; k < x.size(); ++k) difference[k] = (difference[k] - below[k]) / 2e-6;
  CHECK(distance(column, difference) < 1e-8);
}

TEST_CASE("bad input is refused by its cause, and changes nothing") {
  String string;
  Energy& energy = string.energy;
  const Numbers x = String::start();
  const double before = energy(x);
  const auto product = [](Symbols<2> u, Symbol weight) { return weight * u[0] * u[1]; };
  const auto refused = [](const char* cause, const auto& action) {
    CHECK_THROWS_WITH(action(), ContainsSubstring(cause));
  };
  refused("index 11, which is out of range", [&] {
    energy.add(product, std::array{0, 11}, Numbers{1});
  });
  refused("index -1", [&] { string.springs.replace(std::array{-1, 0}); });
  refused("no multiple of the 2", [&] { string.springs.replace(std::array{0, 1, 2}); });
  refused("wrong length", [&] { energy.add(product, std::array{0, 1}, Numbers{1, 2}); });
  refused("wrong length", [&] { string.loads.set_data(0, Numbers(3)); });
  refused("no array 1", [&] { string.loads.set_data(1, x); });
  refused("takes 1 arrays", [&] { energy.add(product, std::array{0, 1}); });
  refused("x has 2 entries", [&] { energy(Numbers(2)); });
  const auto adding = [&](auto formula) {
    return [&, formula] { energy.add(formula, std::array{0}); };
  };
  refused("where(", adding([](Symbol u) { return u.value() > 0 ? u : -u; }));
  refused("function 'gamma'", adding([](Symbol u) { return Symbol::apply("gamma", u); }));
  refused("one number", adding([](Symbol u) { return Symbols<2>(u, u); }));
  refused("limit is 256", adding([](const Symbols<257>& u) { return sum(u); }));
  refused("too large", adding([](Symbol u) {
            for (;;) u = sin(u);
            return u;
          }));
  Symbol kept;
  Energy(1).add([&](Symbol u) { return kept = u; }, std::array{0});
  refused("outside the call", adding([&](Symbol u) { return u * kept; }));
  CHECK(energy(x) == before);
}

}  // namespace
}  // namespace arcqk::test
