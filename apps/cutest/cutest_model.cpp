#include "cutest/cutest_model.hpp"

#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cmath>
#include <limits>
#include <stdexcept>
#include <system_error>

#include "cutest/cutest_library.hpp"
#include "cutest/outsdif.hpp"
#include "problems/bounds.hpp"
#include "problems/hessian_choice.hpp"

namespace arcqk::problems {
namespace fs = std::filesystem;
namespace {

constexpr double infinite_bound = 1e20;  // CUTEst's own mark for no bound

struct Data {
  explicit Data(const fs::path& file) : library(file) {}

  CutestLibrary library;
  std::vector<int> rows, columns;            // the Hessian's pattern
  std::vector<int> next_rows, next_columns;  // CUTEst writes it again with every set of values
};

[[noreturn]] void refuse(const fs::path& path, const std::string& cause) {
  throw std::runtime_error(path.string() + ": " + cause);
}

// `name` is the singular of what is counted.
void refuse_any(const fs::path& folder, std::ptrdiff_t count, const std::string& name) {
  if (count == 0) return;
  refuse(folder, "the problem has " + std::to_string(count) + " " + name + (count > 1 ? "s" : "") +
                     "; arcqk takes real unknowns, with no constraints but bounds");
}

std::vector<double> with_infinities(std::vector<double> bounds) {
  for (double& bound : bounds) {
    if (std::abs(bound) >= infinite_bound) bound = std::copysign(HUGE_VAL, bound);
  }
  return bounds;
}

fs::path find_library(const fs::path& folder) {
  std::vector<fs::path> found;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
    if (entry.path().extension() == ".so") found.push_back(entry.path());
  }
  if (found.size() == 1) return found.front();
  std::sort(found.begin(), found.end());
  std::string names;
  for (const fs::path& file : found) names += ", " + file.filename().string();
  refuse(folder, "the folder must hold exactly one shared library (*.so), and holds " +
                     std::to_string(found.size()) + names);
}

// Fortran ends the process on a record that it cannot read, and the dynamic linker on a missing
// function, so a child process sets up and evaluates first.
void rehearse(const fs::path& library_file, const fs::path& outsdif, int n) {
  std::array<int, 2> channel{};
  const pid_t child = pipe(channel.data()) == 0 ? fork() : -1;
  if (child < 0) throw std::system_error(errno, std::generic_category(), "cannot start a process");
  if (child == 0) {
    dup2(channel[1], STDOUT_FILENO);
    dup2(channel[1], STDERR_FILENO);
    try {
      CutestLibrary library(library_file);
      CutestLibrary::Unknowns unknowns = library.set_up(outsdif, n);
      Problem box;
      box.lower_bounds = unknowns.lower;
      box.upper_bounds = unknowns.upper;
      const std::vector<double> x = inside(box, unknowns.start);
      library.hessian_product(x, x, unknowns.start);
    } catch (const std::exception&) {  // the parent meets the same error, and reports it
    }
    _exit(write(channel[1], "", 1) == 1 ? 0 : 1);  // a last NUL says that all went well
  }
  close(channel[1]);
  std::string output;
  std::array<char, 4096> buffer{};
  for (ssize_t size = 0; (size = read(channel[0], buffer.data(), buffer.size())) != 0;) {
    if (size > 0) output.append(buffer.data(), static_cast<std::size_t>(size));
    if (size < 0 && errno != EINTR) break;
  }
  close(channel[0]);
  waitpid(child, nullptr, 0);
  if (output.ends_with('\0')) return;

  std::string cause;
  if (const auto start = output.find("error: "); start != std::string::npos) {
    cause = " (" + output.substr(start, output.find('\n', start) - start) + ")";
  }
  refuse(outsdif, "CUTEst could not load it" + cause +
                      ": it is damaged or truncated, or does not belong with " +
                      library_file.filename().string());
}

void add_sparse_hessian(Data& data, Model& model) {
  const auto size = static_cast<std::size_t>(data.library.hessian_size());
  if (size == 0) return;
  for (auto* indices : {&data.rows, &data.columns, &data.next_rows, &data.next_columns}) {
    indices->resize(size);
  }
  std::vector<double> unused(size);
  if (!data.library.hessian(inside(model.problem, model.x0), unused, data.rows, data.columns))
    return;

  const Index n = std::ssize(model.x0);
  model.problem.hessian_pattern = SparsePattern::triplets(n, n, data.rows, data.columns, 1);
  model.problem.hessian_values = [&data](ConstVector x, Vector values) {
    if (!data.library.hessian(x, values, data.next_rows, data.next_columns)) {
      std::fill(values.begin(), values.end(), std::numeric_limits<double>::quiet_NaN());
    } else if (data.next_rows != data.rows || data.next_columns != data.columns) {
      throw std::runtime_error("CUTEst changed the Hessian's pattern; use --hessian=products");
    }
  };
}

}  // namespace

Model load_cutest(const fs::path& folder, const Options& options) {
  if (!fs::is_directory(folder)) refuse(folder, "there is no such folder");
  const fs::path outsdif = folder / "OUTSDIF.d";
  if (!fs::is_regular_file(outsdif)) refuse(folder, "the folder has no OUTSDIF.d");
  const fs::path library_file = find_library(folder);
  const SifStructure structure = read_sif_structure(outsdif);
  refuse_any(folder, structure.constraints, "constraint");
  rehearse(library_file, outsdif, structure.n);

  const auto data = std::make_shared<Data>(library_file);
  CutestLibrary& library = data->library;
  const CutestLibrary::Unknowns unknowns = library.set_up(outsdif, structure.n);
  const auto real = std::count(unknowns.kinds.begin(), unknowns.kinds.end(), 0);
  refuse_any(folder, std::ssize(unknowns.kinds) - real, "integer variable");

  Model model;
  model.name = structure.name;
  model.x0.assign(unknowns.start.begin(), unknowns.start.end());
  model.data = data;
  model.set_bounds(with_infinities(unknowns.lower), with_infinities(unknowns.upper));
  Problem& problem = model.problem;
  problem.objective = [&library](ConstVector x) { return library.objective(x); };
  problem.gradient = [&library](ConstVector x, Vector g) { library.gradient(x, g); };
  problem.prepare = [&library](ConstVector) { library.forget_point(); };
  problem.hessian_product = [&library](ConstVector x, ConstVector v, Vector product) {
    library.hessian_product(x, v, product);
  };
  const HessianCosts costs{structure.product_terms, structure.hessian_terms};
  if (wants_sparse_hessian(folder.string(), std::ssize(model.x0), costs, options)) {
    add_sparse_hessian(*data, model);
  }
  return model;
}

}  // namespace arcqk::problems
