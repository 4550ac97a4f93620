#include "by_hand.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace arcqk::bench {
namespace {

using problems::dot;
using problems::Position;
using Matrix = std::array<Position, 3>;

// Field f of an element's node a stands at a * fields + f.
template <int Size>
using Local = std::array<double, Size>;
template <int Size>
using LocalMatrix = std::array<Local<Size>, Size>;

// Neo-Hookean: W = mu (|F|^2 - 3) / 2 - mu log J + lambda (log J)^2 / 2.
struct Tetrahedron {
  std::array<int, 4> node;
  Matrix slopes;  // of the shape functions of nodes 1 to 3
  double mu;      // these two times the volume
  double lambda;

  // Returns the energy for Order 0, also writes the gradient for 1, and the Hessian for 2.
  template <int Order>
  double energy(const Local<12>& u, Local<12>& g, LocalMatrix<12>& h) const {
    std::array<Position, 4> shape{{{}, slopes[0], slopes[1], slopes[2]}};
    Matrix f{};
    for (int i = 0; i < 3; ++i) {
      shape[0][i] = -slopes[0][i] - slopes[1][i] - slopes[2][i];
      for (int a = 1; a < 4; ++a) {
        for (int j = 0; j < 3; ++j) f[i][j] += (u[3 * a + i] - u[i]) * shape[a][j];
      }
    }
    const double stretch =
        dot(f[0], f[0]) + dot(f[1], f[1]) + dot(f[2], f[2]) + 2 * (f[0][0] + f[1][1] + f[2][2]);
    for (int i = 0; i < 3; ++i) f[i][i] += 1;
    Matrix inverse;
    const double log_j = std::log(problems::invert(f, inverse));
    const double pressure = lambda * log_j - mu;
    Local<12> moved;  // the shape functions' slopes in the deformed body
    for (int k = 0; k < 12 && Order > 0; ++k) moved[k] = dot(inverse[k % 3], shape[k / 3]);
    for (int k = 0; k < 12 && Order == 1; ++k)
      g[k] = mu * dot(f[k % 3], shape[k / 3]) + pressure * moved[k];
    for (int a = 0; a < 4 && Order == 2; ++a) {
      for (int b = 0; b < 4; ++b) {
        for (int i = 0; i < 3; ++i) {
          for (int j = 0; j < 3; ++j) {
            h[3 * a + i][3 * b + j] = lambda * (moved[3 * a + i] * moved[3 * b + j]) -
                                      pressure * (moved[3 * b + i] * moved[3 * a + j]);
          }
        }
        for (int i = 0; i < 3; ++i) h[3 * a + i][3 * b + i] += mu * dot(shape[a], shape[b]);
      }
    }
    return mu * (stretch / 2 - log_j) + lambda * log_j * log_j / 2;
  }
};

class Assembly {
 public:
  explicit Assembly(const problems::Cantilever& body)
      : u_(body.fixed.size()), forces_(u_.size()), unknowns_(u_.size(), -1) {
    for (std::size_t k = 0; k < body.tetrahedra.size(); ++k)
      elements_.push_back(
          {body.tetrahedra[k], body.slopes[k], body.moduli[k][0], body.moduli[k][1]});
    std::ranges::stable_sort(elements_, {},
                             [](const Tetrahedron& a) { return std::ranges::min(a.node); });
    for (int place = 0; place < std::ssize(u_); ++place) {
      if (body.fixed[place]) continue;
      unknowns_[place] = static_cast<int>(places_.size());
      places_.push_back(place);
      load_.push_back(place % 3 == 2 ? -body.weights[place / 3] : 0);
    }
    find_pattern();
  }

  static Problem problem_of(const std::shared_ptr<Assembly>& self) {
    const Index n = std::ssize(self->places_);
    Problem problem;
    problem.objective_and_gradient = [self](ConstVector x, Vector g) {
      return self->evaluate<1>(x, g);
    };
    problem.hessian_pattern = SparsePattern::compressed_rows(n, n, self->offsets_, self->columns_);
    problem.hessian_values = [self](ConstVector x, Vector values) { self->assemble(x, values); };
    return problem;
  }

 private:
  static constexpr int nodes = 4;
  static constexpr int fields = 3;
  static constexpr int size = nodes * fields;

  [[nodiscard]] int free_fields(int node) const {
    const auto first = unknowns_.begin() + node * fields;
    return static_cast<int>(
        std::count_if(first, first + fields, [](int unknown) { return unknown >= 0; }));
  }

  void find_pattern() {
    // The elements at each node, as element * nodes + its place there.
    const auto node_count = static_cast<int>(u_.size() / fields);
    std::vector<int> starts(node_count + 2);
    for (const Tetrahedron& element : elements_) {
      for (const int node : element.node) ++starts[node + 2];
    }
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    std::vector<int> corners(starts.back());
    for (int k = 0; k < starts.back(); ++k)
      corners[starts[elements_[k / nodes].node[k % nodes] + 1]++] = k;

    slots_.resize(corners.size());
    offsets_.assign(1, 0);
    std::vector<int> neighbours;
    std::vector<int> row;
    std::vector<int> slot_of(node_count);
    for (int node = 0; node < node_count; ++node) {
      const auto own = std::span(corners).subspan(starts[node], starts[node + 1] - starts[node]);
      neighbours.assign(1, node);
      for (const int k : own)
        std::ranges::copy(elements_[k / nodes].node, std::back_inserter(neighbours));
      std::ranges::sort(neighbours);
      neighbours.erase(std::unique(neighbours.begin(), neighbours.end()), neighbours.end());
      row.clear();
      for (const int other : neighbours) {
        slot_of[other] = static_cast<int>(row.size());
        std::copy_if(&unknowns_[other * fields], &unknowns_[other * fields] + fields,
                     std::back_inserter(row), [](int unknown) { return unknown >= 0; });
      }
      for (const int k : own) {
        for (int b = 0; b < nodes; ++b)
          slots_[k][b] = static_cast<std::uint16_t>(slot_of[elements_[k / nodes].node[b]]);
      }
      for (int f = 0; f < free_fields(node); ++f) {
        columns_.insert(columns_.end(), row.begin(), row.end());
        offsets_.push_back(static_cast<int>(columns_.size()));
      }
    }
    columns_.shrink_to_fit();
  }

  template <class Visit>
  void for_each_element(ConstVector x, const Visit& visit) {
    for (std::size_t i = 0; i < x.size(); ++i) u_[places_[i]] = x[i];
    for (const Tetrahedron& element : elements_) {
      Local<size> u;
      for (int a = 0; a < nodes; ++a) {
        for (int f = 0; f < fields; ++f) u[a * fields + f] = u_[element.node[a] * fields + f];
      }
      visit(element, u);
    }
  }

  template <int Order>
  double evaluate(ConstVector x, Vector gradient) {
    if (Order == 1) std::ranges::fill(forces_, 0.0);
    double energy = 0;
    for_each_element(x, [&](const Tetrahedron& element, const Local<size>& u) {
      Local<size> g;
      LocalMatrix<size> unused;
      energy += element.energy<Order>(u, g, unused);
      for (int a = 0; a < nodes * Order; ++a) {
        for (int f = 0; f < fields; ++f) forces_[element.node[a] * fields + f] += g[a * fields + f];
      }
    });
    for (std::size_t i = 0; i < gradient.size(); ++i) gradient[i] = forces_[places_[i]] - load_[i];
    return energy - std::inner_product(x.begin(), x.end(), load_.begin(), 0.0);
  }

  void assemble(ConstVector x, Vector values) {
    std::ranges::fill(values, 0.0);
    const auto* slots = slots_.data();
    for_each_element(x, [&](const Tetrahedron& element, const Local<size>& u) {
      Local<size> unused;
      LocalMatrix<size> h;
      element.energy<2>(u, unused, h);
      std::array<int, size> unknown;
      for (int i = 0; i < size; ++i)
        unknown[i] = unknowns_[element.node[i / fields] * fields + i % fields];
      const bool is_free = std::ranges::min(unknown) >= 0;
      for (int i = 0; i < size; ++i) {
        if (unknown[i] < 0) continue;
        double* row = &values[offsets_[unknown[i]]];
        for (int b = 0; b < nodes; ++b) {
          double* to = row + slots[i / fields][b];
          if (is_free) {
            for (int f = 0; f < fields; ++f) to[f] += h[i][b * fields + f];
          } else {
            for (int j = b * fields; j < (b + 1) * fields; ++j) {
              if (unknown[j] >= 0) *to++ += h[i][j];
            }
          }
        }
      }
      slots += nodes;
    });
  }

  std::vector<Tetrahedron> elements_;
  std::vector<double> u_;
  std::vector<double> forces_;
  std::vector<int> unknowns_;  // for each field, or -1
  std::vector<int> places_;    // of each unknown among the fields
  std::vector<double> load_;
  std::vector<int> offsets_;
  std::vector<int> columns_;
  std::vector<std::array<std::uint16_t, nodes>>
      slots_;  // of an element's nodes, in each one's rows
};

}  // namespace

Problem solid_by_hand(const problems::Cantilever& body) {
  return Assembly::problem_of(std::make_shared<Assembly>(body));
}

}  // namespace arcqk::bench
