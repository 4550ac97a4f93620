// The kinds of problem on which arcqk's rules are judged. bench/corpus/run.py runs them.
#pragma once

#include <arcqk/formulas.hpp>

#include "simulations/energy_model.hpp"
#include "simulations/mesh.hpp"

namespace arcqk::corpus {

using problems::each_node;
using problems::Position;
using problems::Random;
using Numbers = std::vector<double>;

// A problem, or a sequence of them in which each starts from the last one's answer.
struct Case {
  problems::Model model;
  int steps = 1;
  std::function<void(int step, ConstVector x)> advance{};  // before each step but the first
};

inline Case single(Energy& energy, ConstVector start) {
  return {problems::model_of("", energy, start)};
}

// change(step, the whole of x) gives the terms their new data.
Case sequence(Energy& energy, const Numbers& start, int steps,
              const std::function<void(int, const Numbers&)>& change);

// One of these, or a built-in problem. `size` mostly counts cells along a side; real meshes ignore
// it.
Case make_case(std::string_view name, int size, unsigned seed);

// fields.cpp
Case biharmonic(int size, Random& random);
Case anisotropic(int size, Random& random);
Case allen_cahn(int size, Random& random);
Case p_laplacian(int size, Random& random);
Case liquid_crystal(int size, Random& random);
Case poisson_boltzmann(int size, Random& random);
Case magnet(int size, Random& random);
Case fracture(int size, Random& random);
Case magnetostatics(int size, Random& random);
Case plasticity(int size, Random& random);
Case stripes(int size, Random& random);
Case duct(int size, Random& random);
Case directors(int size, Random& random);

// pictures.cpp
Case total_variation(int size, Random& random);
Case registration(int size, Random& random);
Case deblurring(int size, Random& random);
Case depth_map(int size, Random& random);

// solids.cpp
Case thin_plate(int size, Random& random);
Case steel_strip(int size, Random& random);
Case rubber_strip(int size, Random& random);
Case dynamics(int size, Random& random);
Case clamped_beam(int size, Random& random);
Case incompressible(int size, Random& random);
Case armadillo(int size, Random& random);
Case torsion(int size, Random& random);
Case contact(int size, Random& random);
Case smoothing(int size, Random& random);

// sheets.cpp
Case cloth(int size, Random& random);
Case shell(int size, Random& random);
Case folded_sheet(int size, Random& random);
Case net(int size, Random& random);
Case rods(int size, Random& random);
Case flattening(int size, Random& random);
Case fibres(int size, Random& random);
Case packing(int size, Random& random);
Case wrinkles(int size, Random& random);

// graphs.cpp
Case hubs(int size, Random& random);
Case logistic(int size, Random& random);
Case ratings(int size, Random& random);
Case transport(int size, Random& random);
Case hinge(int size, Random& random);
Case quantile(int size, Random& random);
Case sensors(int size, Random& random);

}  // namespace arcqk::corpus
