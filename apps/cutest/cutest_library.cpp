#include "cutest_library.hpp"

#include <dlfcn.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdio>
#include <cstdlib>
#include <limits>
#include <optional>
#include <stdexcept>
#include <string>

namespace arcqk::problems {
namespace fs = std::filesystem;
namespace {

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

// An integer argument with room for a build of CUTEst that takes it to have 64 bits.
using Integer = std::array<int, 2>;

// Every version of FORTRAN_open reads this many characters of a name, or stops at a NUL.
constexpr std::size_t name_length = 256;

// Fortran's STOP in a problem's own code cannot be caught, and exits with the status of success.
std::atomic<bool> inside_cutest = false;

void report_stop() {
  if (!inside_cutest) return;
  std::fputs("arcqk: the CUTEst problem's own code stopped the program\n", stderr);
  std::_Exit(2);
}

// Fortran reads a unit that nobody has opened from the file fort.UNIT. While this object lives,
// the working folder is a temporary one in which that name leads to the given file.
class DefaultUnitFile {
 public:
  DefaultUnitFile(int unit, const fs::path& file) : previous_(fs::current_path()) {
    std::string name = fs::temp_directory_path() / "arcqk-XXXXXX";
    if (mkdtemp(name.data()) == nullptr) throw std::runtime_error("cannot create " + name);
    folder_ = fs::absolute(name);
    fs::create_symlink(fs::absolute(file), folder_ / ("fort." + std::to_string(unit)));
    fs::current_path(folder_);
  }

  ~DefaultUnitFile() {
    std::error_code ignored;
    fs::current_path(previous_, ignored);
    fs::remove_all(folder_, ignored);
  }

  DefaultUnitFile(const DefaultUnitFile&) = delete;
  DefaultUnitFile& operator=(const DefaultUnitFile&) = delete;

 private:
  fs::path previous_;
  fs::path folder_;
};

}  // namespace

void CutestLibrary::Closer::operator()(void* handle) const { dlclose(handle); }

// The Fortran entry points, which all versions have, under the names that compilers give them.
template <class Function>
void CutestLibrary::find(Function& function, const char* name, bool required) {
  for (const char* suffix : {"_", "", "__"}) {
    void* address = dlsym(handle_.get(), (std::string(name) + suffix).c_str());
    function = reinterpret_cast<Function>(address);
    if (function != nullptr) return;
  }
  if (required) {
    throw std::runtime_error(file_.string() + " lacks the symbol " + name +
                             "_: link it with all of CUTEst's double-precision library");
  }
}

template <class... Parameters, class... Arguments>
int CutestLibrary::call(Routine<Parameters...> routine, Arguments... arguments) {
  Integer status = {0, -1};
  has_hessians_ = false;  // every routine overwrites the work space that holds them
  inside_cutest = true;
  routine(status.data(), arguments...);
  inside_cutest = false;
  if (status[1] != -1) {
    throw std::runtime_error(file_.string() + " has 64-bit integers: use CUTEst's 32-bit build");
  }
  return status[0];
}

// RTLD_NODELETE: the Fortran run time keeps pointers into the library, and leaks if it is unloaded.
CutestLibrary::CutestLibrary(const fs::path& file)
    : file_(fs::absolute(file)), handle_(dlopen(file_.c_str(), RTLD_LAZY | RTLD_NODELETE)) {
  if (!handle_) throw std::runtime_error(std::string("cannot load a shared library: ") + dlerror());
  [[maybe_unused]] static const int registered = std::atexit(report_stop);
  find(usetup_, "cutest_usetup", true);
  find(ufn_, "cutest_ufn", true);
  find(ugr_, "cutest_ugr", true);
  find(uhprod_, "cutest_uhprod", true);
  find(uvartype_, "cutest_uvartype", false);
  find(udimsh_, "cutest_udimsh", false);
  find(ush_, "cutest_ush", false);
  find(uterminate_, "cutest_uterminate", false);
  find(open_, "fortran_open", false);
  find(close_, "fortran_close", false);

  // A shared build of CUTEst reaches the problem's functions through pointers, which this sets.
  void (*load_routines)(const char*) = nullptr;
  find(load_routines, "cutest_load_routines", false);
  if (load_routines != nullptr) load_routines(file_.c_str());
}

CutestLibrary::~CutestLibrary() {
  int status = 0;
  if (n_ > 0 && uterminate_ != nullptr) uterminate_(&status);
}

CutestLibrary::Unknowns CutestLibrary::set_up(const fs::path& outsdif, int n) {
  static int next_unit = 60;  // never reused, as a library without fortran_close keeps it open
  const Integer unit = {next_unit++, 0};
  const Integer scratch_unit = {11, 0};
  const Integer no_messages = {0, 0};
  const Integer standard_output = {6, 0};
  const auto open = [&](const Integer& number, std::string name) {
    if (open_ == nullptr || name.size() > name_length) return false;
    name.resize(name_length, ' ');
    Integer status = {0, 0};
    open_(number.data(), name.c_str(), status.data(), name_length);
    return status[0] == 0;
  };

  open(standard_output, "/dev/null");  // for problems whose own code prints
  std::optional<DefaultUnitFile> link;
  if (!open(unit, outsdif)) link.emplace(unit[0], outsdif);
  Unknowns unknowns{std::vector<double>(n), std::vector<double>(n), std::vector<double>(n),
                    std::vector<int>(n)};
  Integer size = {n, 0};
  const int status =
      call(usetup_, unit.data(), no_messages.data(), scratch_unit.data(), size.data(),
           unknowns.start.data(), unknowns.lower.data(), unknowns.upper.data());
  int ignored = 0;
  if (close_ != nullptr) close_(unit.data(), &ignored);
  if (status != 0) {
    throw std::runtime_error(outsdif.string() + ": CUTEst's set-up failed with status " +
                             std::to_string(status) +
                             (status == 1 ? " (out of memory, or already loaded)" : ""));
  }
  n_ = n;
  if (uvartype_ != nullptr) call(uvartype_, &n_, unknowns.kinds.data());
  return unknowns;
}

double CutestLibrary::objective(ConstVector x) {
  double f = 0;
  return call(ufn_, &n_, x.data(), &f) == 0 ? f : not_a_number;
}

void CutestLibrary::gradient(ConstVector x, Vector gradient) {
  if (call(ugr_, &n_, x.data(), gradient.data()) != 0) {
    std::fill(gradient.begin(), gradient.end(), not_a_number);
  }
}

void CutestLibrary::hessian_product(ConstVector x, ConstVector v, Vector product) {
  const int goth = has_hessians_ ? 1 : 0;
  has_hessians_ = call(uhprod_, &n_, &goth, x.data(), v.data(), product.data()) == 0;
  if (!has_hessians_) std::fill(product.begin(), product.end(), not_a_number);
}

int CutestLibrary::hessian_size() {
  int size = 0;
  return udimsh_ != nullptr && ush_ != nullptr && call(udimsh_, &size) == 0 ? size : 0;
}

bool CutestLibrary::hessian(ConstVector x, Vector values, std::span<int> rows,
                            std::span<int> columns) {
  const int room = static_cast<int>(values.size());
  int size = 0;
  return call(ush_, &n_, x.data(), &size, &room, values.data(), rows.data(), columns.data()) == 0 &&
         size == room;
}

}  // namespace arcqk::problems
