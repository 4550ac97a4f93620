#include "problems/ampl_objective.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cfenv>
#include <cstring>
#include <limits>
#include <system_error>

#include "io/input.hpp"
#include "problems/call_stack.hpp"

// Last, because its macros take over many ordinary words.
#define NO_STDIO1
#include <asl_pfgh.h>

// NOLINTBEGIN(readability-identifier-naming)
extern "C" {

// ASL ends the process through this routine, which it lets a program replace. With a checked file
// it does so when memory runs out.
void mainexit_ASL(int /*status*/) {
  throw std::runtime_error(
      "the AMPL Solver Library failed on this model, perhaps for lack of memory");
}

// ASL leaves fields of its "if", "min" and "max" nodes unset, and works only if they happen to be
// zero. The linker sends its requests for nodes here.
void* __real_mem_ASL(ASL* asl, unsigned int bytes);
void* __wrap_mem_ASL(ASL* asl, unsigned int bytes) {
  return std::memset(__real_mem_ASL(asl, bytes), 0, bytes);
}
}
// NOLINTEND(readability-identifier-naming)

namespace arcqk::problems {
namespace {

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

// ASL recurses once for each level of an expression, with frames well below this size.
constexpr std::size_t stack_bytes_per_level = 1024;

// ASL reads a header from a named file only, so the image becomes a file in memory.
class MemoryFile {
 public:
  explicit MemoryFile(std::string_view bytes) : descriptor_(memfd_create("model", MFD_CLOEXEC)) {
    while (!bytes.empty()) {
      const ssize_t written = write(descriptor_, bytes.data(), bytes.size());
      if (written < 0) {
        const int cause = errno;
        close(descriptor_);
        throw std::system_error(cause, std::generic_category(), "cannot hold the model in memory");
      }
      bytes.remove_prefix(static_cast<std::size_t>(written));
    }
  }
  ~MemoryFile() { close(descriptor_); }
  MemoryFile(const MemoryFile&) = delete;
  MemoryFile& operator=(const MemoryFile&) = delete;

  [[nodiscard]] std::string path() const { return "/proc/self/fd/" + std::to_string(descriptor_); }

 private:
  int descriptor_;
};

void load(ASL* asl, const io::NlFile& file, bool second_derivatives) {
  const MemoryFile memory(file.image);
  const std::string path = memory.path();

  // jac0dim lowers the precision of long double on x86.
  std::fenv_t environment;
  std::fegetenv(&environment);
  // Counting the terminator in the stub's length hides the ".nl" that ASL appends.
  FILE* stream = jac0dim_ASL(asl, path.c_str(), static_cast<ftnlen>(path.size() + 1));
  std::fesetenv(&environment);

  // A reader closes the stream when it comes to its end.
  const int status = second_derivatives
                         ? pfgh_read_ASL(asl, stream, ASL_return_read_err | ASL_findgroups)
                         : fg_read_ASL(asl, stream, ASL_return_read_err);
  asl->i.err_jmp_ = nullptr;
  if (status != 0) {
    throw io::FileError(file.name + ": the AMPL Solver Library cannot read the model (its error " +
                        std::to_string(status) + ")");
  }
}

}  // namespace

long ampl_library_date() { return ASLdate_ASL; }

AmplObjective::AmplObjective(const io::NlFile& file, bool second_derivatives)
    : asl_(ASL_alloc(second_derivatives ? ASL_read_pfgh : ASL_read_fg),
           [](ASL* asl) { ASL_free(&asl); }),
      stack_bytes_(static_cast<std::size_t>(file.depth) * stack_bytes_per_level),
      x_(file.x0.size()),
      gradient_(file.x0.size()) {
  call_with_stack(stack_bytes_, [&] { load(asl_.get(), file, second_derivatives); });
}

bool AmplObjective::reach(ConstVector x, Stage wanted) {
  if (std::memcmp(x.data(), x_.data(), x.size_bytes()) != 0) {
    std::copy(x.begin(), x.end(), x_.begin());
    stage_ = Stage::nothing;
  }
  if (stage_ >= wanted) return true;

  ASL* asl = asl_.get();
  fint error = 0;
  call_with_stack(stack_bytes_, [&] {
    // Left to evaluate f by itself, Objgrd forgets to return errors, and exits on them.
    if (stage_ == Stage::nothing) value_ = asl->p.Objval(asl, 0, x_.data(), &error);
    if (error == 0 && wanted == Stage::gradient) {
      asl->p.Objgrd(asl, 0, x_.data(), gradient_.data(), &error);
    }
  });
  stage_ = error == 0 ? wanted : Stage::nothing;
  if (error != 0) {
    // After an error ASL still points into the failed call, and takes x for done.
    asl->i.err_jmp_ = nullptr;
    asl->i.x0kind_ = ASL_first_x;
  }
  return error == 0;
}

double AmplObjective::value(ConstVector x) {
  return reach(x, Stage::value) ? value_ : not_a_number;
}

void AmplObjective::gradient(ConstVector x, Vector gradient) {
  if (!reach(x, Stage::gradient)) return std::fill(gradient.begin(), gradient.end(), not_a_number);
  std::copy(gradient_.begin(), gradient_.end(), gradient.begin());
}

void AmplObjective::hessian_product(ConstVector x, ConstVector v, Vector product) {
  if (!reach(x, Stage::gradient)) return std::fill(product.begin(), product.end(), not_a_number);
  call_with_stack(stack_bytes_, [&] {
    auto* direction = const_cast<double*>(v.data());  // ASL only reads it
    asl_->p.Hvcomp(asl_.get(), product.data(), direction, 0, nullptr, nullptr);
  });
}

HessianCosts AmplObjective::hessian_costs() const {
  HessianCosts costs{static_cast<double>(x_.size()), 0};
  const auto add_term = [&](double variables) {
    costs.product += variables;
    costs.matrix += variables * (variables + 1) / 2;
  };
  const auto& terms = reinterpret_cast<const ASL_pfgh*>(asl_.get())->P;
  const void* end = &terms.rlist;
  for (const auto* element = terms.rlist.next; element != end; element = element->rlist.next) {
    add_term(element->nv);
  }
  for (const auto& group : std::span(terms.ops->g, static_cast<std::size_t>(terms.ops->ng))) {
    double variables = 0;
    for (const ograd* entry = group.og; entry != nullptr; entry = entry->next) ++variables;
    add_term(variables);
  }
  return costs;
}

SparsePattern AmplObjective::analyze_hessian() {
  constexpr int upper_triangle = 1;
  Index entries = 0;
  call_with_stack(stack_bytes_,
                  [&] { entries = asl_->p.Sphset(asl_.get(), nullptr, 0, 0, 0, upper_triangle); });
  const SputInfo& pattern = *asl_->i.sputinfo_;
  const Index n = std::ssize(x_);
  return SparsePattern::compressed_columns(n, n, {pattern.hcolstarts, n + 1},
                                           {pattern.hrownos, entries});
}

void AmplObjective::hessian_values(ConstVector x, Vector values) {
  if (!reach(x, Stage::gradient)) return std::fill(values.begin(), values.end(), not_a_number);
  call_with_stack(stack_bytes_,
                  [&] { asl_->p.Sphes(asl_.get(), nullptr, values.data(), 0, nullptr, nullptr); });
}

}  // namespace arcqk::problems
