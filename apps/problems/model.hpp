// A problem together with its data and its starting point.
#pragma once

#include <arcqk/options.hpp>
#include <arcqk/problem.hpp>

#include <array>
#include <memory>
#include <string>
#include <vector>

#include "io/memory.hpp"

namespace arcqk::problems {

// Leaves new numbers unwritten, so that the threads that will use a page can touch it first.
template <class T>
struct UninitializedAllocator : std::allocator<T> {
  UninitializedAllocator() = default;
  template <class U>
  explicit UninitializedAllocator(const UninitializedAllocator<U>& /*other*/) {}

  T* allocate(std::size_t count) {
    T* block = std::allocator<T>::allocate(count);
    io::prefer_huge_pages(block, count * sizeof(T));
    return block;
  }

  template <class U>
  void construct(U* place) {
    ::new (static_cast<void*>(place)) U;
  }
};

// A vector whose resize(n) does not fill.
template <class T>
using Buffer = std::vector<T, UninitializedAllocator<T>>;

struct Model {
  std::string name;
  Problem problem;  // always one to minimise: -f, if the model maximises f
  Buffer<double> x0;
  bool maximizes = false;
  std::shared_ptr<void> data;  // owns what the callbacks and the pattern refer to

  // Gives the problem these bounds, and keeps them.
  void set_bounds(std::vector<double> lower, std::vector<double> upper) {
    const auto both = std::make_shared<std::array<std::vector<double>, 2>>(
        std::array{std::move(lower), std::move(upper)});
    problem.lower_bounds = (*both)[0];
    problem.upper_bounds = (*both)[1];
    bounds = both;
  }
  std::shared_ptr<void> bounds{};

  // For derivatives that may be wrong: whether they still hold at an iterate, and at the end, where
  // gradients may differ by `slack`. After a "no", only f and the gradient serve, and are right.
  std::function<bool(ConstVector x)> watch{};
  std::function<bool(ConstVector x, double slack)> confirm{};

  // What a peer's multigrid needs of a solid; else empty.
  std::vector<int> places{};             // of each unknown among the nodes' fields
  std::vector<double> node_positions{};  // by field
  int fields = 1;
  int block_size = 1;  // the fields, if each node has all of them or none as unknowns
};

// Minimises from x, and goes on by differences of gradients if the model disowns its Hessian.
Summary minimize(Model& model, Vector x, const Options& options);

}  // namespace arcqk::problems
