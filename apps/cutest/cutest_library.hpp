// A problem's shared library, and the calls into CUTEst's routines for unconstrained problems.
#pragma once

#include <arcqk/view.hpp>

#include <filesystem>
#include <memory>
#include <vector>

namespace arcqk::problems {

// CUTEst keeps its state in globals, so one library can be set up only once at a time. Failures
// throw std::runtime_error; an evaluation outside the problem's domain gives NaN.
class CutestLibrary {
 public:
  // Loads the library and finds its routines.
  explicit CutestLibrary(const std::filesystem::path& file);
  ~CutestLibrary();
  CutestLibrary(const CutestLibrary&) = delete;
  CutestLibrary& operator=(const CutestLibrary&) = delete;

  struct Unknowns {
    std::vector<double> start;
    std::vector<double> lower;
    std::vector<double> upper;
    std::vector<int> kinds;  // 0 for a real unknown
  };

  // Has CUTEst read OUTSDIF.d, which states n unknowns. A damaged file can end the process.
  Unknowns set_up(const std::filesystem::path& outsdif, int n);

  double objective(ConstVector x);
  void gradient(ConstVector x, Vector gradient);

  // Products reuse the element Hessians of the first one, until this is called.
  void forget_point() { has_hessians_ = false; }
  void hessian_product(ConstVector x, ConstVector v, Vector product);

  // The number of entries in the Hessian's upper triangle, or 0 if the library cannot give them.
  int hessian_size();

  // Writes those entries, with indices from 1, and tells whether that worked.
  bool hessian(ConstVector x, Vector values, std::span<int> rows, std::span<int> columns);

 private:
  template <class... Arguments>
  using Routine = void (*)(int* status, Arguments...);

  template <class Function>
  void find(Function& function, const char* name, bool required);

  // Returns the routine's status.
  template <class... Parameters, class... Arguments>
  int call(Routine<Parameters...> routine, Arguments... arguments);

  struct Closer {
    void operator()(void* handle) const;
  };

  std::filesystem::path file_;
  std::unique_ptr<void, Closer> handle_;
  int n_ = 0;  // 0 until set up
  bool has_hessians_ = false;

  void (*open_)(const int* unit, const char* name, int* status, std::size_t length) = nullptr;
  void (*close_)(const int* unit, int* status) = nullptr;
  Routine<const int*, const int*, const int*, int*, double*, double*, double*> usetup_ = nullptr;
  Routine<const int*, int*> uvartype_ = nullptr;
  Routine<const int*, const double*, double*> ufn_ = nullptr;
  Routine<const int*, const double*, double*> ugr_ = nullptr;
  Routine<const int*, const int*, const double*, const double*, double*> uhprod_ = nullptr;
  Routine<int*> udimsh_ = nullptr;
  Routine<const int*, const double*, int*, const int*, double*, int*, int*> ush_ = nullptr;
  Routine<> uterminate_ = nullptr;
};

}  // namespace arcqk::problems
