#include "preconditioners/multigrid/hierarchy.hpp"

#include "kernels/vectors.hpp"
#include "preconditioners/multigrid/transfer.hpp"

namespace arcqk {
namespace {

constexpr Index small_level = 800;        // unknowns; one this small is the last
constexpr Index largest_factored = 8000;  // unknowns; a larger last level has no factor

// The jumps of coarse functions that are not smoothed make them too stiff, by about this much.
constexpr double overcorrection = 1.6;

// A coarse node along which f curves down gets this many times its block's row sums as diagonal.
// That also outweighs its neighbours, which mostly curve down with it.
constexpr float stiffening = 4;

float inverse_of(double size) { return size > 1e-30 ? static_cast<float>(1 / size) : 0; }

// The position of a node's own block, or -1.
Index find_diagonal(const BlockMatrix& a, Index node) {
  const std::int32_t* end = a.indices.data() + a.offsets[node + 1];
  const std::int32_t* own = std::lower_bound(a.indices.data() + a.offsets[node], end, node);
  return own != end && *own == node ? own - a.indices.data() : -1;
}

// The unknowns of a node may be in different units. Weighting each by the inverse root of its
// diagonal makes the row sums indifferent to that, and any positive weights give a bound.
template <class Real>
void find_weights(Context& context, const BlockMatrix& a, std::span<Real> weights) {
  const Index size = a.rows.size;
  context.executor.for_each(a.rows.count, 2 * a.indices.size() + length(weights), [&](Index node) {
    const Index own = size == 1 ? -1 : find_diagonal(a, node);
    const float* block = own >= 0 ? a.block(own) : nullptr;
    float largest = 0;
    for (Index r = 0; r < size && block != nullptr; ++r)
      largest = std::max(largest, std::abs(block[r * size + r]));
    for (Index r = 0; r < a.rows.size_of(node); ++r) {
      const float share = largest > 0 ? std::abs(block[r * size + r]) / largest : 1;
      weights[a.rows.start(node) + r] = share > 0 ? 1 / std::sqrt(std::max(share, 1e-12F)) : 1;
    }
  });
}

// Smoothing would spread each coarse function through the hubs, and make the next level dense.
bool has_hubs(Executor& executor, const BlockMatrix& a) {
  constexpr double hub = 20;  // times as many neighbours as the mean
  const double most = max_over(executor, a.rows.count, a.rows.count, [&](Index node) {
    return static_cast<double>(a.offsets[node + 1] - a.offsets[node]);
  });
  return most * static_cast<double>(a.rows.count) > hub * static_cast<double>(a.indices.size());
}

// Whether plain aggregates have merged many entries, so that rows stay short. A mesh keeps up to
// about a third of them, and a random graph, whose neighbours have none in common, half or more.
bool shows_locality(const BlockMatrix& fine, const BlockMatrix& coarse) {
  const auto share = [](Index part, Index whole) {
    return static_cast<double>(part) / static_cast<double>(whole);
  };
  constexpr double most_kept = 0.4;
  return share(coarse.indices.size(), fine.indices.size()) <=
         std::max(most_kept, 2 * share(coarse.rows.count, fine.rows.count));
}

// By elimination. A pivot of 0 belongs to a near-null vector that its aggregate has lost.
bool has_negative_pivot(const float* block, Index size) {
  constexpr float rounding = 1e-3F;  // of a pivot, over its diagonal entry
  std::array<float, largest_node * largest_node> rest{};
  std::copy_n(block, size * size, rest.begin());
  for (Index k = 0; k < size; ++k) {
    const float pivot = rest[k * size + k];
    const float noise = rounding * std::abs(block[k * size + k]);
    if (pivot < -noise) return true;
    for (Index r = k + 1; r < size && pivot > noise; ++r) {
      for (Index c = k + 1; c < size; ++c)
        rest[r * size + c] -= rest[r * size + k] / pivot * rest[k * size + c];
    }
  }
  return false;
}

// A smoother amplifies negative curvature, and each level does so again, until only a huge shift
// makes H + lambda M definite. So coarse nodes with negative curvature are made stiff instead.
void raise_negative_blocks(Executor& executor, BlockMatrix& a) {
  const Index size = a.rows.size;
  executor.for_each(a.rows.count, a.indices.size() + 4 * a.rows.count * size * size,
                    [&](Index node) {
                      const Index own = find_diagonal(a, node);
                      if (own < 0 || !has_negative_pivot(a.block(own), size)) return;
                      float* block = a.block(own);
                      for (Index r = 0; r < size; ++r) {
                        float sum = 0;
                        for (Index c = 0; c < size; ++c) sum += std::abs(block[r * size + c]);
                        block[r * size + r] = stiffening * sum;
                      }
                    });
}

// Held unknowns become boundary conditions.
void restrain(Executor& executor, const Face& face, double scale, BlockMatrix& a) {
  const Nodes& nodes = a.rows;
  const auto restrain_entry = [&](Index i, Index j, float& entry) {
    if (i == j) {
      entry = face.is_free(i) ? entry + static_cast<float>(scale * face.spring(i)) : 1;
    } else if (!face.is_free(i) || !face.is_free(j)) {
      entry = 0;
    }
  };
  executor.for_each(nodes.count, 3 * a.indices.size() * a.block_size(), [&](Index node) {
    for (Index k = a.offsets[node]; k < a.offsets[node + 1]; ++k) {
      if (nodes.size == 1) {
        restrain_entry(node, a.indices[k], a.block(0)[k]);
        continue;
      }
      for (Index r = 0; r < nodes.size_of(node); ++r) {
        for (Index c = 0; c < nodes.size_of(a.indices[k]); ++c) {
          restrain_entry(nodes.start(node) + r, nodes.start(a.indices[k]) + c,
                         a.block(k)[r * nodes.size + c]);
        }
      }
    }
  });
}

}  // namespace

void Hierarchy::build(SymmetricMatrix& matrix, const Face& face, const Problem& problem,
                      ConstVector x, bool is_plain) {
  is_plain_ = is_plain;
  has_locality_ = true;
  layout_ = &matrix.layout();
  scale_ = layout_->float_scale();
  BlockMatrix copy;
  face_ = &face;
  const bool needs_copy = layout_->blocks() == nullptr || face.holds_any();
  if (needs_copy) {
    copy.set_pattern(context_.executor, matrix.stored().full_rows(), matrix.stored().nodes());
    copy.set_values<float>(context_.executor, matrix.stored().full_rows(), scale_);
    if (face.holds_any()) restrain(context_.executor, face, scale_, copy);
  }
  const BlockMatrix& finest = needs_copy ? copy : *layout_->blocks();
  has_nodes_ = finest.rows.size > 1;
  levels_.clear();
  levels_.emplace_back().inverse.resize(length(x));
  weights_.resize(length(x));
  row_sizes_.resize(length(x));
  built_inverse_.resize(0);
  find_weights<double>(context_, finest, weights_);
  follow();
  built_inverse_.resize(length(x));
  combine(context_, 1, levels_[0].inverse, 0, levels_[0].inverse, built_inverse_);
  coarsen(finest, find_near_null(context_, finest, problem, x));
}

double Hierarchy::follow() {
  layout_->multiply_absolute(weights_, row_sizes_);
  Buffer<float>& inverse = levels_[0].inverse;
  const double change = sum_entries(context_, inverse.size(), [&](Index i) {
    // A row of zeros still needs a step, or the cycle would be singular.
    row_sizes_[i] = row_sizes_[i] * scale_ > 1e-30
                        ? std::max(row_sizes_[i] / weights_[i], least_row)
                        : 1 / scale_;
    inverse[i] = static_cast<float>(1 / (scale_ * (row_sizes_[i] + face_->spring(i))));
    if (built_inverse_.size() == 0) return 0.0;
    const double logarithm =
        2.0 * (inverse[i] - built_inverse_[i]) / (inverse[i] + built_inverse_[i]);  // ~ log(ratio)
    return logarithm * logarithm;
  });
  return std::sqrt(change / static_cast<double>(inverse.size()));
}

void Hierarchy::coarsen(const BlockMatrix& finest, NearNull near_null) {
  Executor& executor = context_.executor;
  const auto last = [&]() -> const BlockMatrix& {
    return levels_.size() == 1 ? finest : levels_.back().a.blocks;
  };
  while (last().rows.unknowns > small_level) {
    context_.monitor.check_clock();
    const BlockMatrix& a = last();
    const Aggregation aggregation(executor, a);
    if (aggregation.count == 0 || 10 * aggregation.count * near_null.count > 7 * a.rows.unknowns)
      break;
    Level& fine = levels_.back();
    const bool is_first_plain = levels_.size() == 1 && is_plain_;
    fine.p.blocks = is_first_plain || !has_locality_ || has_hubs(executor, a)
                        ? plain_prolongator(executor, a, aggregation, near_null)
                        : smoothed_prolongator(executor, a, aggregation, fine.inverse, near_null);
    fine.r.blocks = transposed(executor, fine.p.blocks);
    Level coarse;
    coarse.a.blocks = galerkin_product(executor, fine.r.blocks, a, fine.p.blocks);
    raise_negative_blocks(executor, coarse.a.blocks);
    if (is_first_plain) has_locality_ = shows_locality(a, coarse.a.blocks);
    for (LevelMatrix* matrix : {&fine.a, &fine.p, &fine.r}) matrix->settle(context_);
    measure_rows(coarse);
    levels_.push_back(std::move(coarse));
  }
  for (Level& level : levels_) {
    for (Buffer<float>& vector : level.vectors) vector.resize(level.inverse.size());
  }
  has_factors_ = last().rows.unknowns <= largest_factored;
  if (has_factors_) factorize(last(), levels_.back().inverse);
}

void Hierarchy::measure_rows(Level& level) {
  Buffer<float> weights(level.a.blocks.rows.unknowns);
  find_weights<float>(context_, level.a.blocks, weights);
  level.inverse.resize(weights.size());
  float* sums = level.inverse.data();
  level.a.blocks.multiply_add<float>(context_, 1, weights.data(), 0, weights.data(), sums, sums,
                                     true);
  context_.executor.for_each(weights.size(), 3 * weights.size(), [&](Index i) {
    sums[i] =
        inverse_of(sums[i] > 0 ? std::max<double>(sums[i] / weights[i], scale_ * least_row) : 0);
  });
}

// A singular or indefinite matrix is shifted well clear of that, or steps would run off along its
// null space. Above 1 it is diagonally dominant, which ends the search.
void Hierarchy::factorize(const BlockMatrix& a, ConstFloats inverse) {
  const Nodes& nodes = a.rows;
  const auto for_entries = [&](const auto& visit) {
    for (Index node = 0; node < nodes.count; ++node) {
      for (Index r = 0; r < nodes.size_of(node); ++r) {
        for (Index k = a.offsets[node]; k < a.offsets[node + 1] && a.indices[k] <= node; ++k) {
          for (Index c = 0; c < (a.indices[k] == node ? r + 1 : nodes.size_of(a.indices[k])); ++c)
            visit(nodes.start(node) + r, nodes.start(a.indices[k]) + c,
                  a.block(k)[r * nodes.size + c]);
        }
      }
    }
  };
  CholmodRows lower;
  lower.offsets.resize(nodes.unknowns + 1);
  std::ranges::fill(lower.offsets, 0);
  for_entries([&](Index row, Index /*column*/, float /*value*/) { ++lower.offsets[row]; });
  counts_to_offsets(context_.executor, lower.offsets);
  lower.allocate(context_.executor, nodes.unknowns, Symmetry::symmetric);
  Index count = 0;
  for_entries([&](Index /*row*/, Index column, float value) {
    lower.columns[count] = static_cast<std::int32_t>(column);
    lower.values[count++] = value;
  });
  coarsest_.resize(nodes.unknowns);
  generate(context_, coarsest_, [&](Index i) { return inverse[i] > 0 ? 1 / inverse[i] : 1e30; });
  factors_.analyze(lower);
  constexpr double least = 1e-6;
  double shift = least;
  if (!factors_.factorize(lower, -least, coarsest_)) {
    for (shift = 1e-3; !factors_.factorize(lower, shift / 3, coarsest_); shift *= 8) {
      if (shift > 6) throw Halt{Status::non_finite, "hessian_values"};
    }
  }
  factors_.factorize(lower, shift, coarsest_);
}

void Hierarchy::divide_by_rows(ConstFloats r, Floats z) {
  context_.executor.for_each(length(r), 3 * length(r),
                             [&](Index i) { z[i] = levels_[0].inverse[i] * r[i]; });
}

void Hierarchy::solve_coarsest(ConstFloats r, Floats z) {
  convert(context_, 1, r, coarsest_);
  factors_.solve(coarsest_, coarsest_);
  convert(context_, 1, coarsest_, z);
}

void Hierarchy::cycle(Index depth, ConstFloats r, Floats z) {
  const bool is_last = depth + 1 == length(levels_);
  if (is_last && has_factors_) return solve_coarsest(r, z);
  Level& level = levels_[depth];
  const Floats residual = level.vectors[0];
  const Floats d = level.vectors[1];
  const auto subtract_product = [&](ConstFloats from, ConstFloats v) {
    if (depth > 0) return level.a.multiply_add(context_, -1, v, 1, from, residual);
    layout_->multiply_add(-scale_, v, 1, from, residual);
    face_->add_springs(-scale_, v, residual);
    face_->project(residual);
  };
  // Row sums overstate the spectrum, most of all for blocks. One sweep may be stretched by up to
  // 1.5 before it amplifies anything, and two by 1.15.
  const int degree = depth == 0 ? 1 : 2;
  const double stretch = degree == 2 ? 1.15 : has_nodes_ ? 1.45 : 1.2;
  const auto relax = [&](double a, double b, ConstFloats source, Floats step, float* sum) {
    context_.executor.for_ranges(
        divide_up(length(r), block_rows), 3 * length(r), [&](Index first, Index last) {
          const FlushSubnormals<float> flush;
          const Index i = first * block_rows;
          context_.kernels.relax(std::min(last * block_rows, length(r)) - i, a, stretch * b,
                                 &level.inverse[i], &source[i], &step[i],
                                 sum != nullptr ? sum + i : nullptr);
        });
  };

  relax(0, 4.0 / 3, r, z, nullptr);
  subtract_product(r, z);
  if (degree == 2) {
    relax(6.0 / 5, 12.0 / 5, residual, z, nullptr);
    subtract_product(r, z);
  }
  if (!is_last) {
    const Floats coarse_r = levels_[depth + 1].vectors[2];
    const Floats coarse_z = levels_[depth + 1].vectors[3];
    level.r.multiply_add(context_, 1, residual, 0, levels_[depth + 1].inverse, coarse_r);
    cycle(depth + 1, coarse_r, coarse_z);
    level.p.multiply_add(context_, depth == 0 && is_plain_ ? overcorrection : 1, coarse_z, 1, z, z);
    if (depth == 0) face_->project(z);
    subtract_product(r, z);
  }
  relax(0, 4.0 / 3, residual, d, z.data());
  if (degree == 2) {
    subtract_product(residual, d);
    relax(1.0 / 5, 12.0 / 5, residual, d, z.data());
  }
}

}  // namespace arcqk
