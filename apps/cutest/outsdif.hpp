// The structure of a decoded problem, from the integer tables at the head of its OUTSDIF.d.
//
// CUTEst trusts these tables, and tells the size of the sparse Hessian only after spending the
// memory for it. Reading them first lets the loader refuse a damaged file and skip a dense Hessian.
#pragma once

#include <filesystem>
#include <string>

namespace arcqk::problems {

struct SifStructure {
  std::string name;
  int n = 0;
  int constraints = 0;
  double hessian_terms = 0;  // what CUTEst adds up to assemble one triangle of the Hessian
  double product_terms = 0;  // what it reads for one Hessian-vector product
};

// Throws std::runtime_error, with the line, if the tables are incomplete or inconsistent.
SifStructure read_sif_structure(const std::filesystem::path& file);

}  // namespace arcqk::problems
