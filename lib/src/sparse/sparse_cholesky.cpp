#include "sparse/sparse_cholesky.hpp"

#include <cmath>
#include <numeric>

#include "sparse/sorted_rows.hpp"

namespace arcqk {

SparseCholesky::~SparseCholesky() { cholmod_l_free_factor(&factor_, common_.get()); }

void SparseCholesky::analyze(const SymmetricMatrix& matrix, Index bandwidth) {
  if (fingerprint_ == matrix.fingerprint() && bandwidth_ == bandwidth) return;
  fingerprint_.reset();
  const CholmodMatrix& lower = matrix.lower();
  cholmod_common* common = common_.get();
  const auto analyze_by = [&](int ordering, const CholmodMatrix& triangle) {
    cholmod_l_free_factor(&factor_, common);
    common->method[0].ordering = ordering;
    common->postorder = ordering == CHOLMOD_NATURAL ? 0 : 1;
    factor_ = cholmod_l_analyze(triangle.get(), common);
    common_.check("analyse the Hessian");
  };

  const Index n = lower.rows();
  order_.resize(n);
  work_.resize(n);
  if (bandwidth == unlimited) {
    analyze_by(CHOLMOD_AMD, lower);
    std::copy_n(static_cast<const Index*>(factor_->Perm), n, order_.begin());
  } else {
    std::iota(order_.begin(), order_.end(), 0);
  }
  permute(lower, bandwidth);
  analyze_by(CHOLMOD_NATURAL, permuted_);
  flops_ = common->fl;
  entries_ = common->lnz;
  factor_->is_ll = 1;  // L L' stops at the first bad pivot, where L D L' would go on
  common->grow2 = 0;   // the factor is never updated, so its columns need no spare room
  fingerprint_ = matrix.fingerprint();
  bandwidth_ = bandwidth;
}

void SparseCholesky::permute(const CholmodMatrix& lower, Index bandwidth) {
  const Index n = lower.rows();
  Buffer<Index> place(n);
  for (Index i = 0; i < n; ++i) place[order_[i]] = i;
  const auto offsets = lower.offsets();
  const auto columns = lower.columns();
  const SortedRows rows = sort_into_rows(context_.executor, n, [&](const auto& emit) {
    context_.executor.for_each(n, 4 * lower.entry_count(), [&](Index row) {
      const Index end = offsets[row + 1];
      for (Index k = offsets[row]; k < end; ++k) {
        if (row - columns[k] > bandwidth) continue;
        emit(std::max(place[row], place[columns[k]]), std::min(place[row], place[columns[k]]), k);
      }
      if (end == offsets[row] || columns[end - 1] != row) emit(place[row], place[row], -1);
    });
  });
  permuted_.allocate(n, n, rows.entries.size(), true);
  sources_.resize(rows.entries.size());
  std::copy(rows.offsets.begin(), rows.offsets.end(), permuted_.offsets().begin());
  for (Index k = 0; k < sources_.size(); ++k) {
    permuted_.columns()[k] = rows.entries[k].column;
    sources_[k] = rows.entries[k].source;
  }
}

bool SparseCholesky::factorize(const CholmodMatrix& lower, double shift, ConstVector weights) {
  ++context_.monitor.counts.factorizations;
  const Index n = lower.rows();
  const auto offsets = permuted_.offsets();
  const Vector values = permuted_.values();
  const ConstVector given = lower.values();
  context_.executor.for_each(n, 3 * sources_.size(), [&](Index row) {
    for (Index k = offsets[row]; k < offsets[row + 1]; ++k) {
      values[k] = sources_[k] < 0 ? 0.0 : given[sources_[k]];
    }
    values[offsets[row + 1] - 1] += shift * (weights.empty() ? 1.0 : weights[order_[row]]);
  });

  // cholmod_rowfac empties an earlier factor only when it is asked for all rows at once.
  if (factor_->xtype != CHOLMOD_PATTERN) std::fill_n(static_cast<Index*>(factor_->nz), n, 1);
  factor_->minor = n;
  constexpr Index rows_between_checks = 64;
  std::array<double, 2> no_shift{};
  for (Index first = 0; first < n; first += rows_between_checks) {
    context_.monitor.check_clock();
    const Index end = std::min(n, first + rows_between_checks);
    cholmod_l_rowfac(permuted_.get(), nullptr, no_shift.data(), first, end, factor_, common_.get());
    common_.check("factorise the Hessian");
    if (static_cast<Index>(factor_->minor) < n) return false;
  }
  return true;
}

double SparseCholesky::solve(ConstVector r, Vector z) {
  const Index n = order_.size();
  const auto* starts = static_cast<const Index*>(factor_->p);
  const auto* counts = static_cast<const Index*>(factor_->nz);
  const auto* rows = static_cast<const Index*>(factor_->i);
  const auto* l = static_cast<const double*>(factor_->x);  // each column begins on the diagonal
  double* y = work_.data();
  for (Index i = 0; i < n; ++i) y[i] = r[order_[i]];

  double rz = 0;  // r' (L L')^-1 r = |L^-1 r|^2
  for (Index j = 0; j < n; ++j) {
    const double value = y[j] /= l[starts[j]];
    rz += value * value;
    for (Index k = starts[j] + 1; k < starts[j] + counts[j]; ++k) y[rows[k]] -= l[k] * value;
  }
  for (Index j = n - 1; j >= 0; --j) {
    double value = y[j];
    for (Index k = starts[j] + 1; k < starts[j] + counts[j]; ++k) value -= l[k] * y[rows[k]];
    z[order_[j]] = y[j] = value / l[starts[j]];
  }
  return rz;
}

}  // namespace arcqk
