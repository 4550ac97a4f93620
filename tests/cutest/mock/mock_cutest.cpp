// Stands in for CUTEst on f(x) = (x0 x1)^2, which is taken to be undefined for x0 < 0.
//
// It keeps the habits that the loader must cope with: one work space that every evaluation
// overwrites, and an exit when a record cannot be read. The last line of its OUTSDIF.d is
// "mock LOWER UPPER KIND", for x0.
//
// MOCK_MINIMAL has the required routines only, without underscores; MOCK_INCOMPLETE lacks the
// product; MOCK_WIDE returns a 64-bit status.
#include <algorithm>
#include <array>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <map>
#include <string>

#ifdef MOCK_MINIMAL
#define FORTRAN(name) name
#else
#define FORTRAN(name) name##_
#endif

namespace {

#ifdef MOCK_WIDE
using Status = std::int64_t;
#else
using Status = int;
#endif

std::map<int, std::string> units;
int first_kind = 0;
int hessian_evaluations = 0;
std::array<double, 3> work;  // the Hessian's upper triangle, after evaluate_hessian()

Status enter(const double* x) {
  if (x[0] == 99) std::exit(0);  // Fortran's STOP
  work.fill(-1000);
  return x[0] < 0 ? 3 : 0;
}

[[maybe_unused]] Status evaluate_hessian(const double* x) {
  const Status status = enter(x);
  work = {2 * x[1] * x[1], 4 * x[0] * x[1], 2 * x[0] * x[0]};
  ++hessian_evaluations;
  return status;
}

}  // namespace

// NOLINTBEGIN(readability-identifier-naming)
extern "C" {

int mock_hessian_evaluations() { return hessian_evaluations; }

void FORTRAN(cutest_usetup)(Status* status, const int* unit, const int*, const int*, int*,
                            double* x, double* lower, double* upper) {
  std::ifstream file(units.contains(*unit) ? units[*unit] : "fort." + std::to_string(*unit));
  for (std::string word; file >> word && word != "mock";) continue;
  if (!(file >> lower[0] >> upper[0] >> first_kind)) {
    std::fputs("Fortran runtime error: End of file\n", stderr);
    std::exit(2);
  }
  x[0] = 1;
  x[1] = 2;
  lower[1] = -1e20;
  upper[1] = 1e20;
  *status = 0;
}

void FORTRAN(cutest_ufn)(Status* status, const int*, const double* x, double* f) {
  *status = enter(x);
  *f = x[0] * x[0] * x[1] * x[1];
}

void FORTRAN(cutest_ugr)(Status* status, const int*, const double* x, double* g) {
  *status = enter(x);
  g[0] = 2 * x[0] * x[1] * x[1];
  g[1] = 2 * x[0] * x[0] * x[1];
}

#ifndef MOCK_INCOMPLETE
void FORTRAN(cutest_uhprod)(Status* status, const int*, const int* goth, const double* x,
                            const double* v, double* product) {
  *status = *goth != 0 ? 0 : evaluate_hessian(x);
  product[0] = work[0] * v[0] + work[1] * v[1];
  product[1] = work[1] * v[0] + work[2] * v[1];
}
#endif

#ifdef MOCK_FULL
void fortran_open_(const int* unit, const char* name, Status* status) {
  const std::string padded(name, 256);
  units[*unit] = padded.substr(0, padded.find_last_not_of(' ') + 1);
  *status = 0;
}

void cutest_uvartype_(Status* status, const int*, int* kinds) {
  kinds[0] = first_kind;
  kinds[1] = 0;
  *status = 0;
}

void cutest_udimsh_(Status* status, int* size) {
  *size = 3;
  *status = 0;
}

void cutest_ush_(Status* status, const int*, const double* x, int* size, const int*, double* values,
                 int* rows, int* columns) {
  *status = evaluate_hessian(x);
  *size = 3;
  std::copy(work.begin(), work.end(), values);
  rows[0] = rows[1] = columns[0] = 1;
  rows[2] = columns[1] = columns[2] = 2;
}
#endif
}
// NOLINTEND(readability-identifier-naming)
