#include "corpus/corpus.hpp"

#include <map>

#include "simulations/built_in.hpp"

namespace arcqk::corpus {

Case sequence(Energy& energy, const Numbers& start, int steps,
              const std::function<void(int, const Numbers&)>& change) {
  Case result = single(energy, start);
  result.steps = steps;
  result.advance = [change, whole = start, sum = std::make_shared<Energy>(std::move(energy))](
                       int step, ConstVector x) mutable {
    sum->set_free_part(x, whole);
    change(step, whole);
  };
  return result;
}

Case make_case(std::string_view name, int size, unsigned seed) {
  static const std::map<std::string_view, Case (*)(int, Random&)> kinds{
      {"total-variation", total_variation},
      {"biharmonic", biharmonic},
      {"anisotropic", anisotropic},
      {"allen-cahn", allen_cahn},
      {"p-laplacian", p_laplacian},
      {"liquid-crystal", liquid_crystal},
      {"poisson-boltzmann", poisson_boltzmann},
      {"magnet", magnet},
      {"registration", registration},
      {"fracture", fracture},
      {"magnetostatics", magnetostatics},
      {"deblurring", deblurring},
      {"plasticity", plasticity},
      {"stripes", stripes},
      {"duct", duct},
      {"thin-plate", thin_plate},
      {"dynamics", dynamics},
      {"clamped-beam", clamped_beam},
      {"incompressible", incompressible},
      {"armadillo", armadillo},
      {"torsion", torsion},
      {"contact", contact},
      {"smoothing", smoothing},
      {"cloth", cloth},
      {"shell", shell},
      {"flattening", flattening},
      {"fibres", fibres},
      {"packing", packing},
      {"wrinkles", wrinkles},
      {"hubs", hubs},
      {"logistic", logistic},
      {"ratings", ratings},
      {"transport", transport},
      {"hinge", hinge},
      {"sensors", sensors},
      {"rods", rods},
      {"steel-strip", steel_strip},
      {"directors", directors},
      {"quantile", quantile},
      {"net", net},
      {"folded-sheet", folded_sheet},
      {"rubber-strip", rubber_strip},
      {"depth-map", depth_map},
  };
  const auto found = kinds.find(name);
  if (found == kinds.end()) return {problems::find_built_in(name).make(size, seed)};
  Random random(seed);
  return found->second(size, random);
}

}  // namespace arcqk::corpus
