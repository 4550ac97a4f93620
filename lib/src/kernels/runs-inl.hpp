// Kernels on compressed rows whose entries come in short runs. Included once for each target.
#if defined(ARCQK_KERNELS_RUNS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef ARCQK_KERNELS_RUNS_INL
#undef ARCQK_KERNELS_RUNS_INL
#else
#define ARCQK_KERNELS_RUNS_INL
#endif

#include "kernels/pack-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace arcqk::HWY_NAMESPACE {

using RunPack = PackOf<double, run_width>;

// A group's rows. A load reaches beyond its run, into lanes that meet zeros of x or are never read.
template <Index Rows, bool IsLast>
struct RunGroup {
  const double* values;
  Index width;
  const RunPlace* first;
  const RunPlace* last;

  [[nodiscard]] HWY_INLINE RunPack at(Index r, const RunPlace* place) const {
    if (IsLast)
      return load_within<double, run_width>(values, r * width + place->offset, Rows * width);
    return load<double, run_width>(values + r * width + place->offset);
  }

  HWY_INLINE void multiply(const RunsJob& job, Index row, double* w) const {
    RunPack sums[Rows];
    ARCQK_UNROLL for (Index r = 0; r < Rows; ++r) sums[r] = broadcast<double, run_width>(0);
    for (const RunPlace* place = first; place < last; ++place) {
      const RunPack x = load<double, run_width>(job.x + run_width * place->run);
      ARCQK_UNROLL for (Index r = 0; r < Rows; ++r) sums[r] = times_add(at(r, place), x, sums[r]);
    }
    ARCQK_UNROLL for (Index r = 0; r < Rows; ++r) {
      w[r] = job.w[row + r] = job.a * total(sums[r]) + job.b * job.u[row + r];
    }
  }

  // Without w, the entries are multiplied by themselves.
  HWY_INLINE void scatter(double* sums, const double* w) const {
    RunPack factors[Rows];
    ARCQK_UNROLL for (Index r = 0; r < Rows; ++r) factors[r] =
        broadcast<double, run_width>(w != nullptr ? w[r] : 0);
    for (const RunPlace* place = first; place < last; ++place) {
      RunPack sum = load<double, run_width>(sums + run_width * place->slot);
      ARCQK_UNROLL for (Index r = 0; r < Rows; ++r) {
        sum = times_add(at(r, place), w != nullptr ? factors[r] : at(r, place), sum);
      }
      store(sum, sums + run_width * place->slot);
    }
  }
};

template <Index Rows, bool IsLast>
HWY_NOINLINE void run_groups(const RunsView& view, const RunsJob& given, Index begin, Index end) {
  const RunsView a = view;  // copies, which the stores cannot change
  const RunsJob job = given;
  for (Index group = begin; group < end; ++group) {
    const Index row = group * Rows;
    const RunGroup<Rows, IsLast> rows{
        a.values + a.offsets[row], a.offsets[row + 1] - a.offsets[row],
        a.places + a.group_offsets[group], a.places + a.group_offsets[group + 1]};
    if (job.x != nullptr) {
      double w[Rows];
      rows.multiply(job, row, w);
      if (job.sums != nullptr) rows.scatter(job.sums, w);
    } else if (job.u != nullptr) {
      rows.scatter(job.sums, job.u + row);
    } else {
      rows.scatter(job.sums, nullptr);
    }
  }
}

template <Index Rows = 1>
void runs_product(const RunsView& a, const RunsJob& job, Index begin, Index end) {
  if constexpr (Rows < largest_run_group) {
    if (a.group_size > Rows) return runs_product<Rows + 1>(a, job, begin, end);
  }
  Index safe = end;
  while (safe > begin && a.offsets[safe * Rows] + run_width > a.value_count) --safe;
  run_groups<Rows, false>(a, job, begin, safe);
  run_groups<Rows, true>(a, job, safe, end);
}

}  // namespace arcqk::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
