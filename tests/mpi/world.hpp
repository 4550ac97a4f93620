// MPI, for the length of a test program. A rank that left a case early would leave the others
// waiting, so the cases use CHECK and never REQUIRE.
#pragma once

#include <arcqk/arcqk.hpp>
#include <arcqk/mpi.hpp>

#include <algorithm>

#include "support/catch.hpp"

namespace arcqk::test {

struct World {
  int rank = 0;
  int size = 0;

  World() {
    int level = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &level);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
  }
  ~World() { MPI_Finalize(); }
};

inline const World& world() {
  static const World instance;
  return instance;
}

template <class Value>
bool same_bits_on_all_ranks(const Value& mine) {
  std::vector<char> all(world().size * sizeof mine);
  MPI_Allgather(&mine, sizeof mine, MPI_BYTE, all.data(), sizeof mine, MPI_BYTE, MPI_COMM_WORLD);
  return std::equal(all.begin() + sizeof mine, all.end(), all.begin());
}

struct Mishap {};

}  // namespace arcqk::test
