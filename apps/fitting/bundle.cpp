#include "fitting/bundle.hpp"

#include <arcqk/parallel.hpp>

#include <algorithm>
#include <cmath>

namespace arcqk::fitting {
namespace {

using Vector3 = Bundle::Vector3;
using Matrix3 = Bundle::Matrix3;

constexpr Index row_size = camera_size + point_size;

// I + a W + b W^2, where W v = w x v.
Matrix3 quadratic_in_cross(const double* w, double a, double b) {
  const double square = w[0] * w[0] + w[1] * w[1] + w[2] * w[2];
  const Matrix3 cross{{{0, -w[2], w[1]}, {w[2], 0, -w[0]}, {-w[1], w[0], 0}}};
  Matrix3 result{};
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) result[i][j] = a * cross[i][j] + b * w[i] * w[j];
    result[i][i] += 1 - b * square;
  }
  return result;
}

// Rodrigues' formula, by series where its closed form would cancel.
Bundle::Rotation rotation_of(const double* w) {
  const double square = w[0] * w[0] + w[1] * w[1] + w[2] * w[2];
  const double angle = std::sqrt(square);
  const bool small = square < 1e-8;
  const double first = small ? 1 - square / 6 : std::sin(angle) / angle;
  const double second = small ? 0.5 - square / 24 : 2 * std::pow(std::sin(angle / 2), 2) / square;
  const double third = small ? 1.0 / 6 - square / 120 : (1 - first) / square;
  return {quadratic_in_cross(w, first, second), quadratic_in_cross(w, second, third)};
}

// v'A
Vector3 times(const Vector3& v, const Matrix3& a) {
  Vector3 result{};
  for (int j = 0; j < 3; ++j) result[j] = v[0] * a[0][j] + v[1] * a[1][j] + v[2] * a[2][j];
  return result;
}

// One point through one camera.
class Image {
 public:
  Image(const double* camera, const Bundle::Rotation& rotation, const double* point)
      : rotation_(rotation), focal_(camera[6]) {
    for (int i = 0; i < 3; ++i) {
      const Vector3& row = rotation.matrix[i];
      turned_[i] = row[0] * point[0] + row[1] * point[1] + row[2] * point[2];
    }
    depth_factor_ = -1 / (turned_[2] + camera[5]);
    p_ = {(turned_[0] + camera[3]) * depth_factor_, (turned_[1] + camera[4]) * depth_factor_};
    square_ = p_[0] * p_[0] + p_[1] * p_[1];
    distortion_ = 1 + square_ * (camera[7] + square_ * camera[8]);
    distortion_slope_ = camera[7] + 2 * square_ * camera[8];
  }

  [[nodiscard]] double pixel(int axis) const { return focal_ * distortion_ * p_[axis]; }

  // Writes the derivatives of pixel(axis) by the camera and then by the point.
  void differentiate(int axis, double* row) const {
    const double bend = 2 * focal_ * distortion_slope_ * p_[axis];
    std::array by_p{bend * p_[0], bend * p_[1]};
    by_p[axis] += focal_ * distortion_;
    const Vector3 by_t{depth_factor_ * by_p[0], depth_factor_ * by_p[1],
                       depth_factor_ * (by_p[0] * p_[0] + by_p[1] * p_[1])};
    const Vector3 torque{turned_[1] * by_t[2] - turned_[2] * by_t[1],
                         turned_[2] * by_t[0] - turned_[0] * by_t[2],
                         turned_[0] * by_t[1] - turned_[1] * by_t[0]};
    const Vector3 by_w = times(torque, rotation_.derivative);
    const Vector3 by_point = times(by_t, rotation_.matrix);
    const double by_k1 = focal_ * square_ * p_[axis];
    const Vector3 by_lens{distortion_ * p_[axis], by_k1, by_k1 * square_};
    for (int i = 0; i < 3; ++i) {
      row[i] = by_w[i];
      row[3 + i] = by_t[i];
      row[6 + i] = by_lens[i];
      row[9 + i] = by_point[i];
    }
  }

 private:
  const Bundle::Rotation& rotation_;
  double focal_;
  Vector3 turned_{};         // R X
  double depth_factor_ = 0;  // -1 / P_3
  std::array<double, 2> p_{};
  double square_ = 0;  // |p|^2
  double distortion_ = 0;
  double distortion_slope_ = 0;  // by |p|^2
};

}  // namespace

Bundle::Bundle(const Scene& scene)
    : camera_count_(scene.camera_count),
      point_count_(scene.point_count),
      observations_(scene.observations),
      row_offsets_{0},
      rotations_(scene.camera_count) {
  std::stable_sort(observations_.begin(), observations_.end(),
                   [](const Observation& a, const Observation& b) { return a.camera < b.camera; });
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
      image.differentiate(0, &values[2 * i * row_size]);
      image.differentiate(1, &values[(2 * i + 1) * row_size]);
    });
  };
  result.block_sizes.assign(camera_count_, camera_size);
  result.block_sizes.resize(camera_count_ + point_count_, point_size);
  return result;
}

}  // namespace arcqk::fitting
