#include "base/text.hpp"
#include "covariance/normal_inverse.hpp"
#include "factors/gram_factors.hpp"
#include "kernels/vectors.hpp"

namespace arcqk {
namespace {

// Refinement with the factor of A'A + shift I removes what A can see of a vector, and leaves the
// rest. Its products are with A itself, so they do not share the factor's rounding.
class SparseInverse final : public NormalInverse {
 public:
  SparseInverse(Context& context, const CholmodRows& a, Index n)
      : context_(context), a_(a), factors_(context, a, n), work_(n) {
    for (double shift = 1e-13; !factors_.factorize([&](Index, bool, double) { return shift; });
         shift *= 10) {
      if (shift > 1) refuse("the Jacobian cannot be factorised");
    }
  }

  std::vector<double> null_shares() override {
    std::vector<double> shares(work_.size());
    std::vector<double> z(work_.size());
    for (int seed = 0; seed < 2; ++seed) {
      fill_random(context_, seed, z);
      for (int round = 0; round < 8; ++round) refine(-1, z);
      generate(context_, shares, [&](Index j) { return std::max(shares[j], std::abs(z[j])); });
    }
    return shares;
  }

  void column(Index j, Vector out) override {
    fill(context_, 0, out);
    for (int round = 0; round < 8; ++round) {
      refine(j, out);
      if (std::abs(work_[j]) <= 1e-4 * out[j]) break;  // the next change would be about its square
    }
  }

 private:
  // One step towards A'A z = e_j, or 0 for j = -1.
  void refine(Index j, Vector z) {
    fill(context_, 0, work_);
    if (j >= 0) work_[j] = 1;
    for (Index i = 0; i < a_.rows(); ++i) {
      double image = 0;
      for (Index k = a_.offsets[i]; k < a_.offsets[i + 1]; ++k)
        image += a_.values[k] * z[a_.columns[k]];
      for (Index k = a_.offsets[i]; k < a_.offsets[i + 1]; ++k)
        work_[a_.columns[k]] -= a_.values[k] * image;
    }
    factors_.solve(work_, work_);
    combine(context_, 1, z, 1, work_, z);
  }

  Context& context_;
  const CholmodRows& a_;
  GramFactors factors_;
  Buffer<double> work_;
};

}  // namespace

std::unique_ptr<NormalInverse> sparse_inverse(Context& context, const CholmodRows& a, Index n) {
  return std::make_unique<SparseInverse>(context, a, n);
}

}  // namespace arcqk
