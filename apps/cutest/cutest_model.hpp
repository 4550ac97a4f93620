// CUTEst problems that the user has decoded and compiled. docs/cutest.md describes the folder.
#pragma once

#include <arcqk/options.hpp>

#include <filesystem>

#include "problems/model.hpp"

namespace arcqk::problems {

// Loads the folder's OUTSDIF.d and its one shared library, and offers the derivatives that a solve
// with these options can use, like load_nl(). Throws std::runtime_error for a folder that is
// incomplete or damaged, and for constraints or integer unknowns.
Model load_cutest(const std::filesystem::path& folder, const Options& options = {});

}  // namespace arcqk::problems
