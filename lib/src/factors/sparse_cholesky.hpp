// Cholesky factors of a symmetric matrix plus a diagonal. The
// factorisation is supernodal and left-looking, with the same bits on any threads.
#pragma once

#include "base/cost_model.hpp"
#include "factors/supernodes.hpp"
#include "layouts/symmetric_matrix.hpp"

namespace arcqk {

class SparseCholesky {
 public:
  struct Forecast {
    double flops = 0;
    double entries = 0;

    // If set, the rest is what dissection is hoped to give, and this is its work in the cost
    // model's unit.
    std::optional<double> dissection{};
  };

  explicit SparseCholesky(Context& context) : context_(context) {}

  // Orders the matrix to reduce fill, or, given a bandwidth, takes only the entries that near to
  // the diagonal, in their order. Does nothing if both are the last ones.
  void analyze(const SymmetricMatrix& matrix, Index bandwidth = unlimited);

  // Like the above, but analyses the matrix at every call.
  void analyze(const CholmodRows& matrix, Index bandwidth = unlimited);

  [[nodiscard]] bool is_analyzed() const { return elimination_.has_value(); }

  // What analyze() alone tells of the factor, whatever has been done since.
  [[nodiscard]] Forecast first_forecast(double factorizations = cost::usual_factorizations) const;

  // Settles the order, by a nested dissection if so many factorisations are likely to repay it.
  // factorize() does so if need be.
  void settle(double factorizations = cost::usual_factorizations);
  [[nodiscard]] Forecast forecast() const { return {elimination_->flops, elimination_->entries}; }

  // Factors A + shift diag(weights), with the identity for empty weights, and counts that. Returns
  // false if the matrix is not positive definite. Minds the solve's clock.
  bool factorize(const CholmodRows& lower, double shift, ConstVector weights = {});

  // Solves with the factored matrix, returning r'z. r may be z.
  double solve(ConstVector r, Vector z);

 private:
  using Panel = Supernodes::Panel;
  using Task = Supernodes::Task;

  // Rows begin to end - 1 of a panel. The one that begins at 0 has the diagonal block.
  struct Slice {
    Index panel;
    Index begin;
    Index end;
  };

  // Some of the updates of some of a slice's columns.
  struct Strip {
    Slice slice;
    Index first;
    Index width;
    std::span<const Entry> updates;
  };

  void load(const CholmodRows& lower, double shift, ConstVector weights);
  bool factorize_level(Index level);
  bool factorize_short(const Task& task);
  void add_strips(Index task, Index level, Index width);
  void update(const Strip& strip);
  bool eliminate(const Slice& slice);

  Context& context_;
  std::optional<std::uint64_t> fingerprint_;
  std::optional<NodeGraph> graph_;
  std::optional<Elimination> elimination_;
  Forecast quick_;  // before any dissection
  bool is_settled_ = false;
  std::optional<Supernodes> structure_;  // found at the first factorisation
  Buffer<double> values_;                // with the inverse of each entry on the diagonal
  std::vector<Strip> strips_;
  std::vector<Index> ahead_;         // a level's tall tasks, and then their ancestors
  std::vector<Index> updates_done_;  // for each tall task
  Buffer<double> work_;
};

}  // namespace arcqk
