// Other libraries' benchmarks, each on one core. Their names end in /peer:NAME.
#pragma once

#include "harness.hpp"

namespace arcqk::bench {

void add_cholmod(const Settings& settings);
void add_eigen(const Settings& settings);
void add_petsc(const Settings& settings);

// Registers a peer's product on each matrix.
inline void add_peer_products(const Settings& settings, const std::string& peer,
                              const std::function<void(benchmark::State&, const Matrix&)>& body) {
  for (const MatrixSource& source : product_sources(settings)) {
    add("product" + tag("matrix", source.name) + tag("peer", peer),
        [=](benchmark::State& state) { body(state, source.get()); });
  }
}

}  // namespace arcqk::bench
