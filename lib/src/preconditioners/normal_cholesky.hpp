// M = J'J with a share of its diagonal added, by Cholesky factors.
#pragma once

#include "factors/gram_factors.hpp"
#include "preconditioners/preconditioner.hpp"

namespace arcqk {

class NormalCholesky final : public AbstractPreconditioner {
 public:
  explicit NormalCholesky(Context& context) : context_(context) {}

  [[nodiscard]] const char* obstacle(const Curvature& problem) const override {
    return lacks_jacobian(problem);
  }
  void set_up() override { studies_ = 0, damping_ = {}; }
  [[nodiscard]] std::optional<Costs> costs(const Curvature& at) const override;
  void study(const Curvature& at) override;
  void build(const Curvature& at) override;
  double follow(const Curvature& at, double drift) override;
  [[nodiscard]] Damping damping() const override { return damping_; }
  [[nodiscard]] const SchurPattern* local_blocks() const override {
    return gram_ && gram_->local_entries() > 0 ? &gram_->pattern() : nullptr;
  }
  double solve(ConstVector r, Vector z) override { return gram_->solve(r, z); }

 private:
  void find_blocks(const Curvature& at);
  [[nodiscard]] bool is_affordable(const Curvature& at) const;
  [[nodiscard]] Damping damping_for(const Curvature& at) const;

  Context& context_;
  std::optional<std::uint64_t> fingerprint_;
  std::optional<GramFactors> gram_;
  int studies_ = 0;  // in this solve: to find the blocks, to order them, and to settle that order
  Damping damping_;
  Index face_ = 0;  // the version that was factored
};

}  // namespace arcqk
