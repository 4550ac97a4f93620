#include "simulations/energy_model.hpp"

#include <numeric>

namespace arcqk::problems {

Model model_of(std::string name, Energy& energy, ConstVector start) {
  Options options;
  options.hessian = Hessian::automatic;
  const std::vector<double> free = energy.free_part(start);
  Model model{
      std::move(name), energy.problem(start, options), {free.begin(), free.end()}, false, nullptr};
  model.block_size = model.fields = static_cast<int>(energy.fields());
  for (Index k = 0; k < std::ssize(energy.fixed); ++k) {
    if (energy.fixed[k] != energy.fixed[k - k % model.fields]) model.block_size = 1;
  }
  if (energy.coordinates.empty()) return model;
  model.node_positions.assign(energy.coordinates.begin(), energy.coordinates.end());
  for (int place = 0; place < energy.size(); ++place) {
    if (energy.fixed.empty() || !energy.fixed[place]) model.places.push_back(place);
  }
  return model;
}

std::vector<int> each_node(const SumOfTerms& sum) {
  std::vector<int> nodes(sum.nodes());
  std::iota(nodes.begin(), nodes.end(), 0);
  return nodes;
}

}  // namespace arcqk::problems
