#include "fitting/bundle.hpp"

#include <arcqk/parallel.hpp>

namespace arcqk::fitting {
namespace {

constexpr Index row_size = camera_size + point_size;

}  // namespace

Bundle::Bundle(const Scene& scene)
    : camera_count_(scene.camera_count),
      point_count_(scene.point_count),
      observations_(scene.observations),
      row_offsets_{0},
      rotations_(scene.camera_count) {
  columns_.reserve(2 * row_size * observations_.size());
  for (Index row = 0; row < 2 * std::ssize(observations_); ++row) {
    const Observation& seen = observations_[row / 2];
    const Index camera = camera_size * seen.camera;
    const Index point = camera_size * camera_count_ + point_size * seen.point;
    for (Index k = 0; k < row_size; ++k) {
      columns_.push_back(
          static_cast<std::int32_t>(k < camera_size ? camera + k : point + k - camera_size));
    }
    row_offsets_.push_back(std::ssize(columns_));
  }
}

// Calls use(i, image) for each observation i, on the solver's threads.
template <class Use>
void Bundle::for_each_image(ConstVector x, Index cost, const Use& use) {
  for (Index c = 0; c < camera_count_; ++c) rotations_[c] = rotation_of(&x[camera_size * c]);
  const ConstVector points = x.subspan(camera_size * camera_count_);
  const auto visit = [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) {
      const Observation& seen = observations_[i];
      use(i, Image(&x[camera_size * seen.camera], rotations_[seen.camera],
                   &points[point_size * seen.point]));
    }
  };
  parallel_for(std::ssize(observations_), visit, cost);
}

LeastSquaresProblem Bundle::problem() {
  LeastSquaresProblem result;
  result.residual_count = 2 * std::ssize(observations_);
  result.residuals = [this](ConstVector x, Vector residuals) {
    for_each_image(x, 20, [&](Index i, const Image& image) {
      residuals[2 * i] = image.pixel(0) - observations_[i].x;
      residuals[2 * i + 1] = image.pixel(1) - observations_[i].y;
    });
  };
  result.jacobian_pattern = SparsePattern::compressed_rows(
      result.residual_count, camera_size * camera_count_ + point_size * point_count_, row_offsets_,
      columns_);
  result.jacobian_values = [this](ConstVector x, Vector values) {
    for_each_image(x, 80, [&](Index i, const Image& image) {
      for (int axis = 0; axis < 2; ++axis) {
        double* row = &values[(2 * i + axis) * row_size];
        image.differentiate(axis, row, row + camera_size);
      }
    });
  };
  result.residual_group_sizes = {2};
  result.block_sizes.assign(camera_count_, camera_size);
  result.block_sizes.resize(camera_count_ + point_count_, point_size);
  return result;
}

}  // namespace arcqk::fitting
