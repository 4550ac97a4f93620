// The slices of a problem, as one problem without a reduction. Its callbacks are the leader's, and
// order every rank to call its own.
#pragma once

#include <arcqk/problem.hpp>

#include <deque>

#include "pool/joined_matrix.hpp"

namespace arcqk {

// All ranks call each of its functions together. What they return refers to this object, and may be
// read after the next sum.
class WholeProblem {
 public:
  // This rank has n unknowns. The crew must outlive this object.
  WholeProblem(Crew& crew, Index n) : crew_(crew), unknowns_(crew.share(n)) {}

  // The problem must outlive the result. Refuses slices that do not fit together.
  Problem join(const Problem& own);
  LeastSquaresProblem join(const LeastSquaresProblem& own);

  // Puts together a vector like x, whose name is a literal. A rank that has none gives `filler`. It
  // is empty if no rank has one.
  Vector join(const char* name, ConstVector own, double filler);

  [[nodiscard]] const Share& unknowns() const { return unknowns_; }

 private:
  // Of a callback's vectors after the first, which is x. Unless one is given, they are like x.
  struct Lengths {
    std::optional<Share> input;
    std::optional<Share> output;
  };
  using MatrixCallback = std::function<SparseMatrix(ConstVector x)>;

  // Sets `whole` if the ranks have such a callback.
  template <class Result, class... Arguments>
  void forward(const char* name, const std::function<Result(Arguments...)>& own,
               std::function<Result(Arguments...)>& whole, Lengths lengths = {});
  void forward(const char* name, const MatrixCallback& own, MatrixCallback& whole,
               Lengths lengths = {});

  template <class SomeProblem>
  void join_common(const SomeProblem& own, SomeProblem& whole);
  bool is_on_all_ranks(const char* name, bool is_given);
  Share join(const char* name, const SparsePattern& own, const Share& rows, SparsePattern& whole);
  ConstVector join_near_null_vectors(ConstVector own);
  std::vector<Index> join_sizes(const char* name, const std::vector<Index>& own, Index items,
                                bool one_serves_all);

  Crew& crew_;
  Share unknowns_;
  Share residuals_;
  std::deque<JoinedMatrix> matrices_;
  Vector arguments_;  // of the callback in hand, one after the other
};

}  // namespace arcqk
