#include "peers.hpp"

int main(int argc, char** argv) {
  using namespace arcqk::bench;
  std::vector<Family> peers = {add_cholmod};
#ifdef ARCQK_WITH_EIGEN
  peers.emplace_back(add_eigen);
#endif
#ifdef ARCQK_WITH_PETSC
  peers.emplace_back(add_petsc);
#endif
  return run(argc, argv, peers);
}
