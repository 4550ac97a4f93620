// A preconditioner of another library's, which the planner prices and ages like one of its own.
#pragma once

#include "preconditioners/preconditioner.hpp"

namespace arcqk {

class External final : public AbstractPreconditioner {
 public:
  // `name` is multigrid, cholesky or user.
  External(Context& context, Preconditioner name) : context_(context), name_(name) {}

  [[nodiscard]] const char* obstacle(const Curvature& problem) const override;
  void set_up() override { prices_.reset(), is_singular_.reset(), tau_ = 0; }
  [[nodiscard]] std::optional<Costs> costs(const Curvature& at) const override;
  void study(const Curvature& at) override;
  void build(const Curvature& at) override;
  double follow(const Curvature& at, double drift) override;
  double solve(ConstVector r, Vector z) override;

 private:
  [[nodiscard]] const ExternalPreconditioner& offer_of(const Curvature& at) const;
  void measure_rows(const Curvature& at);
  bool build_shifted(const Curvature& at);
  bool seems_singular();

  Context& context_;
  Preconditioner name_;
  const ExternalPreconditioner* offer_ = nullptr;  // in the problem of this solve
  std::optional<ExternalCosts> prices_;
  Buffer<double> sizes_;        // of the diagonal's entries
  Buffer<double> built_sizes_;  // those at the build
  Buffer<double> stiffness_;
  double tau_ = 0;                   // the share of them that M adds
  std::optional<bool> is_singular_;  // known after the first factor with the least shift
  Index face_ = 0;                   // the version at the build
  bool had_springs_ = false;
  bool is_trusted_ = false;  // it has been positive on this inner solve's right-hand side
  bool has_failed_ = false;  // since the build
};

}  // namespace arcqk
