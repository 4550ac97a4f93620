// The sparse product, in each layout and on each instruction set.
#include <arcqk/environment.hpp>

#include "operand.hpp"

namespace arcqk::bench {
namespace {

bool fits_diagonals(const MatrixSource& source) {
  return source.is_stencil || Operand(source, options_for(1), "diagonals").matrix.layout_name() ==
                                  std::string("diagonals");
}

// A product reads the matrix and x, and writes y. The label is the layout that was really used.
void add_product(const MatrixSource& source, const char* layout, const std::string& simd,
                 int threads) {
  const std::string name = "product" + tag("matrix", source.name) + tag("layout", layout) +
                           tag("simd", simd) + tag("threads", threads);
  add(name, [=](benchmark::State& state) {
    Options options = options_for(threads);
    if (simd != "auto") options.simd = simd;
    static LastMade<Operand> last;
    Operand& a = last.get(name, source, options, layout);
    Buffer<double> y(a.x.size());
    const double seconds =
        time_product(state, source.get(), a.x, y, [&] { a.matrix.layout().multiply(a.x, y); });
    state.SetLabel(a.matrix.layout_name());
    report_bandwidth(state, static_cast<double>(a.matrix.layout().product_bytes() + 16 * y.size()),
                     seconds, threads);
  });
}

}  // namespace

void add_products(const Settings& settings) {
  for (const MatrixSource& source : product_sources(settings)) {
    for (const int threads : settings.threads) {
      add_product(source, "auto", "auto", threads);
    }
    for (const char* layout : {"diagonals", "slices"}) {
      if (layout == std::string("diagonals") && !fits_diagonals(source)) continue;
      for (const std::string& simd : simd_targets()) add_product(source, layout, simd, 1);
    }
  }
}

}  // namespace arcqk::bench
