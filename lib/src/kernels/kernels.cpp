// Compiles the kernels once for each instruction set, and picks among them at run time.
#include "kernels/kernels.hpp"

// Also the targets below the compiler's baseline, so that "scalar" always exists.
#define HWY_COMPILE_ALL_ATTAINABLE
#ifndef HWY_DISABLED_TARGETS
// A Pack is an array of registers, which scalable vectors cannot form. SSSE3 adds nothing here.
#define HWY_DISABLED_TARGETS \
  (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV | HWY_SSSE3 | HWY_AVX3_DL)
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/kernels.cpp"
#include <hwy/foreach_target.h>

#include "kernels/block_products-inl.hpp"
#include "kernels/blocks-inl.hpp"
#include "kernels/dense-inl.hpp"
#include "kernels/diagonals-inl.hpp"
#include "kernels/formulas-inl.hpp"
#include "kernels/panels-inl.hpp"
#include "kernels/runs-inl.hpp"
#include "kernels/slices-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace arcqk::HWY_NAMESPACE {

template <class Real>
constexpr StorageKernels<Real> storage_kernels{
    diagonals_fused<Real>,
    diagonals_form<Real>,
    diagonals_step<Real>,
    diagonals_product<true, Real>,
    accumulate<Real>,
    blocks_product<false, Real>,
    blocks_product<true, Real>,
    {slices_product<false, Real>, row_product<false, Real>},
    {slices_product<true, Real>, row_product<true, Real>},
    dot<Real>,
    combine<Real>,
    multiply<Real>};

void fill_table(Kernels& table) {
  table = {nullptr,
           combine<double, float>,
           relax,
           diagonals_product<false, double>,
           update_panel,
           eliminate_panel,
           forward_panel,
           backward_panel,
           block_products(std::make_integer_sequence<Index, widest_block>()),
           &runs_product<>,
           formulas::interpret,
           formulas::largest_lane,
           formulas::gather_rows,
           formulas::scatter_rows,
           storage_kernels<double>,
           storage_kernels<float>};
}

}  // namespace arcqk::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace arcqk {

HWY_EXPORT(fill_table);

namespace {

// Highway has several flavours of some instruction sets; users see one name for each.
const char* family_name(std::int64_t target) {
  constexpr std::array<std::array<const char*, 2>, 5> families{
      {{"AVX3", "avx512"}, {"AVX2", "avx2"}, {"SSE4", "sse4"}, {"SSE2", "sse2"}, {"NEON", "neon"}}};
  if (target == HWY_SCALAR || target == HWY_EMU128) return "scalar";
  for (const auto& [prefix, name] : families) {
    if (std::string_view(hwy::TargetName(target)).starts_with(prefix)) return name;
  }
  return nullptr;
}

std::vector<Kernels> make_tables() {
  std::vector<Kernels> tables;
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    const char* name = family_name(target);
    if (name == nullptr || (!tables.empty() && std::string_view(tables.back().name) == name)) {
      continue;
    }
    // A choice of our own, so that the host's use of Highway is not affected.
    hwy::ChosenTarget chosen;
    chosen.Update(target);
    constexpr bool single_target = (HWY_TARGETS & (HWY_TARGETS - 1)) == 0;
    HWY_DISPATCH_TABLE(fill_table)[single_target ? 0 : chosen.GetIndex()](tables.emplace_back());
    tables.back().name = name;
  }
  return tables;
}

}  // namespace

const std::vector<const Kernels*>& supported_kernels() {
  static const std::vector<Kernels> tables = make_tables();
  static const auto pointers = [] {
    std::vector<const Kernels*> all(tables.size());
    std::transform(tables.begin(), tables.end(), all.begin(), [](auto& table) { return &table; });
    return all;
  }();
  return pointers;
}

const Kernels* find_kernels(std::string_view name) {
  for (const Kernels* kernels : supported_kernels()) {
    if (name == "auto" || name == kernels->name) return kernels;
  }
  return nullptr;
}

}  // namespace arcqk
#endif
