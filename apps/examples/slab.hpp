// One rank's share of double-well: f(u) = u'Lu / 2 + (kappa / 4) sum (u_i^2 - 1)^2 on a grid of
// size^3 points, with L the 7-point matrix. The ranks own consecutive runs of planes.
#pragma once

#include <arcqk/arcqk.hpp>
#include <arcqk/mpi.hpp>

#include <vector>

class Slab {
 public:
  // Rank r owns planes[r] planes, possibly none.
  Slab(MPI_Comm communicator, int size, const std::vector<int>& planes)
      : communicator_(communicator),
        size_(size),
        kappa_(400.0 / (size + 1) / (size + 1)),
        zeros_(size),
        below_(area()),
        above_(area()) {
    int rank = 0;
    MPI_Comm_rank(communicator, &rank);
    planes_ = planes[rank];
    // The neighbours are the nearest ranks that own something.
    for (int other = 0; other < std::ssize(planes) && planes_ > 0; ++other) {
      if (planes[other] == 0) continue;
      if (other < rank) lower_ = other;
      if (other > rank && upper_ == MPI_PROC_NULL) upper_ = other;
    }
    scratch_.resize(unknowns());
  }

  // `size` planes, as evenly as they go.
  static std::vector<int> even_planes(int size, int ranks) {
    std::vector<int> planes(ranks, size / ranks);
    for (int rank = 0; rank < size % ranks; ++rank) ++planes[rank];
    return planes;
  }

  [[nodiscard]] arcqk::Index unknowns() const { return planes_ * area(); }

  // The callbacks refer to this slab. Every rank is called alike, so they may communicate.
  arcqk::Problem problem() {
    using arcqk::ConstVector, arcqk::Index, arcqk::Vector;
    arcqk::Problem result;
    result.objective = [this](ConstVector u) {
      apply(u, scratch_, [](Index) { return 0.0; });
      return arcqk::parallel_sum(unknowns(), [&](Index begin, Index end) {
        double f = 0;
        for (Index i = begin; i < end; ++i) {
          const double well = u[i] * u[i] - 1;
          f += u[i] * scratch_[i] / 2 + kappa_ / 4 * well * well;
        }
        return f;
      });
    };
    result.gradient = [this](ConstVector u, Vector g) {
      apply(u, g, [&](Index i) { return kappa_ * (u[i] * u[i] - 1); });
    };
    result.hessian_product = [this](ConstVector u, ConstVector v, Vector product) {
      apply(v, product, [&](Index i) { return kappa_ * (3 * u[i] * u[i] - 1); });
    };
    return result;
  }

 private:
  [[nodiscard]] arcqk::Index area() const { return size_ * size_; }

  // At the ends of the grid nothing arrives, and the halo keeps its zeros.
  void exchange_halos(arcqk::ConstVector v) {
    const auto send = [&](const double* plane, int to, std::vector<double>& halo, int from) {
      const int count = static_cast<int>(area());
      MPI_Sendrecv(plane, count, MPI_DOUBLE, to, 0, halo.data(), count, MPI_DOUBLE, from, 0,
                   communicator_, MPI_STATUS_IGNORE);
    };
    send(v.data(), lower_, above_, upper_);
    send(v.last(area()).data(), upper_, below_, lower_);
  }

  // result = (L + diag(diagonal(i))) v
  template <class Diagonal>
  void apply(arcqk::ConstVector v, arcqk::Vector result, const Diagonal& diagonal) {
    using arcqk::Index;
    if (planes_ == 0) return;
    exchange_halos(v);
    const auto lines = [&](Index begin, Index end) {
      for (Index line = begin; line < end; ++line) {
        const Index y = line % size_;
        const Index z = line / size_;
        const double* here = &v[line * size_];
        const double* south = y > 0 ? here - size_ : zeros_.data();
        const double* north = y < size_ - 1 ? here + size_ : zeros_.data();
        const double* down = z > 0 ? here - area() : &below_[y * size_];
        const double* up = z < planes_ - 1 ? here + area() : &above_[y * size_];
        for (Index x = 0; x < size_; ++x) {
          const double sides = (x > 0 ? here[x - 1] : 0) + (x < size_ - 1 ? here[x + 1] : 0);
          const Index i = line * size_ + x;
          result[i] = (6 + diagonal(i)) * here[x] - sides - south[x] - north[x] - down[x] - up[x];
        }
      }
    };
    arcqk::parallel_for(planes_ * size_, lines, 4 * size_);
  }

  MPI_Comm communicator_;
  arcqk::Index size_;
  arcqk::Index planes_ = 0;
  int lower_ = MPI_PROC_NULL;
  int upper_ = MPI_PROC_NULL;
  double kappa_;
  std::vector<double> zeros_;
  std::vector<double> below_;
  std::vector<double> above_;
  std::vector<double> scratch_;
};
