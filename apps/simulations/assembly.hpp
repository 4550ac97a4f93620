// An energy that is a sum over elements, as a Problem.
//
// An Element has `static constexpr int nodes, fields`, the array `node` of its nodes' numbers, and
//   template <int Order> double energy(const Localconst Local<Element>& u, Local<Element>& g,
//   LocalMatrix<Element>& h) const u, Local& g, LocalMatrix& h) const
// which returns its energy for Order 0, also writes its gradient for 1, and writes its Hessian
// for 2.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <numeric>

#include "problems/model.hpp"

namespace arcqk::problems {

// Field f of an element's node a stands at a * fields + f.
template <int Size>
using Local = std::array<double, Size>;
template <int Size>
using LocalMatrix = std::array<Local<Size>, Size>;

// Field f of node i stands at i * fields + f.
struct Fields {
  explicit Fields(std::size_t size) : start(size), load(size), is_fixed(size) {}

  std::vector<double> start;  // also the values of those that are fixed
  std::vector<double> load;   // the energy has the term -load'u
  std::vector<bool> is_fixed;
  std::vector<double> coordinates;  // may be empty
};

template <class Element>
class Assembly {
 public:
  static Model make_model(std::string name, std::vector<Element> elements, const Fields& given) {
    std::stable_sort(elements.begin(), elements.end(), [](const Element& a, const Element& b) {
      return std::ranges::min(a.node) < std::ranges::min(b.node);
    });
    const auto owner = std::make_shared<Assembly>(std::move(elements), given);
    Assembly* self = owner.get();
    Model model{std::move(name), {}, {}, false, owner};
    for (const int place : self->places_) model.x0.push_back(given.start[place]);
    const Index n = std::ssize(model.x0);
    Problem& problem = model.problem;
    problem.objective = [self](ConstVector x) { return self->template evaluate<0>(x, {}); };
    problem.objective_and_gradient = [self](ConstVector x, Vector g) {
      return self->template evaluate<1>(x, g);
    };
    problem.gradient = [self](ConstVector x, Vector g) { self->template evaluate<1>(x, g); };
    problem.hessian_pattern = SparsePattern::compressed_rows(n, n, self->offsets_, self->columns_);
    problem.hessian_values = [self](ConstVector x, Vector values) { self->assemble(x, values); };
    problem.coordinates = self->coordinates_;
    model.hessian_offsets = self->offsets_;
    model.hessian_columns = self->columns_;
    model.places = self->places_;
    model.node_positions = self->positions_;
    model.block_size = self->places_.size() == self->u_.size() ? fields : 1;
    return model;
  }

  Assembly(std::vector<Element> elements, const Fields& given)
      : elements_(std::move(elements)),
        u_(given.start),
        forces_(u_.size()),
        unknowns_(u_.size(), -1),
        positions_(given.coordinates) {
    for (int place = 0; place < std::ssize(u_); ++place) {
      if (given.is_fixed[place]) continue;
      unknowns_[place] = static_cast<int>(places_.size());
      places_.push_back(place);
      load_.push_back(given.load[place]);
      if (!given.coordinates.empty()) coordinates_.push_back(given.coordinates[place]);
    }
    find_pattern();
  }

 private:
  static constexpr int nodes = Element::nodes;
  static constexpr int fields = Element::fields;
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
    for (const Element& element : elements_) {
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
    for (const Element& element : elements_) {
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
    for_each_element(x, [&](const Element& element, const Local<size>& u) {
      Local<size> g;
      LocalMatrix<size> unused;
      energy += element.template energy<Order>(u, g, unused);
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
    for_each_element(x, [&](const Element& element, const Local<size>& u) {
      Local<size> unused;
      LocalMatrix<size> h;
      element.template energy<2>(u, unused, h);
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

  std::vector<Element> elements_;
  std::vector<double> u_;
  std::vector<double> forces_;
  std::vector<int> unknowns_;  // for each field, or -1
  std::vector<double> positions_;
  std::vector<int> places_;  // of each unknown among the fields
  std::vector<double> load_;
  std::vector<double> coordinates_;
  std::vector<int> offsets_;
  std::vector<int> columns_;
  std::vector<std::array<std::uint16_t, nodes>>
      slots_;  // of an element's nodes, in each one's rows
};

}  // namespace arcqk::problems
