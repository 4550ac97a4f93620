// AMPL models.
#pragma once

#include <arcqk/options.hpp>

#include "io/nl_file.hpp"
#include "problems/model.hpp"

namespace arcqk::problems {

// Offers the derivatives that a solve with these options can use: see hessian_choice.hpp.
Model load_nl(const io::NlFile& file, const Options& options);

inline Model load_nl(const std::filesystem::path& path, const Options& options) {
  return load_nl(io::read_nl(path), options);
}

}  // namespace arcqk::problems
