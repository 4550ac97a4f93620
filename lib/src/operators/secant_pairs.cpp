#include "operators/secant_pairs.hpp"

#include "kernels/vectors.hpp"

namespace arcqk {

void SecantPairs::reset(Index n, Index capacity, bool in_floats) {
  in_floats_ = in_floats;
  n_ = n;
  capacity_ = capacity;
  added_ = added_to_gram_ = 0;
  vectors_.resize(in_floats ? 0 : checked_product(width(), padded_stride(n)));
  floats_.resize(in_floats ? checked_product(width(), padded_stride<float>(n)) : 0);
  gram_.resize(checked_product(width(), width()));
  row_.resize(width());
  block_sums_.resize(width() * divide_up(n, block_rows));
  pairs_.clear();
  pairs_.reserve(capacity);
  columns_.clear();
  columns_.reserve(width());
}

Vector SecantPairs::slot(Index place) {
  return {vectors_.data() + place * padded_stride(n_), static_cast<std::size_t>(n_)};
}

void SecantPairs::add(ConstVector s, double s_norm, ConstVector y, double y_norm, double cosine) {
  if (count() == capacity_) pairs_.erase(pairs_.begin());
  const Index first = 2 * (added_++ % capacity_);
  const double per_y = y_norm > 0 ? 1 / y_norm : 0;
  SecantPair& pair = pairs_.emplace_back(SecantPair{{}, y_norm / s_norm, cosine});
  if (in_floats_) {
    const Floats short_s = Floats(floats_).subspan(first * padded_stride<float>(n_), n_);
    const Floats short_y = Floats(floats_).subspan((first + 1) * padded_stride<float>(n_), n_);
    convert(context_, 1 / s_norm, s, short_s);
    convert(context_, per_y, y, short_y);
    std::get<1>(pair.vectors) = {short_s, short_y};
    return;
  }
  scale(context_, 1 / s_norm, s, slot(first));
  scale(context_, per_y, y, slot(first + 1));
  std::get<0>(pair.vectors) = {slot(first), slot(first + 1)};
  if (length(columns_) == width()) columns_.erase(columns_.begin(), columns_.begin() + 2);
  columns_.push_back(slot(first).data());
  columns_.push_back(slot(first + 1).data());
}

void SecantPairs::project(ConstVector v, Vector coordinates) {
  const Index columns = length(columns_);
  const Index blocks = divide_up(n_, block_rows);
  context_.executor.for_each(blocks, (columns + 1) * n_, [&](Index block) {
    const Index begin = block * block_rows;
    const Index rows = std::min(block_rows, n_ - begin);
    for (Index j = 0; j < columns; ++j) {
      block_sums_[block * columns + j] =
          context_.kernels.in_double.dot(rows, columns_[j] + begin, &v[begin]);
    }
  });
  std::fill_n(coordinates.begin(), columns, 0.0);
  for (Index block = 0; block < blocks; ++block) {
    for (Index j = 0; j < columns; ++j) coordinates[j] += block_sums_[block * columns + j];
  }
  for (Index j = 0; j < columns; j += 2) {
    std::ranges::copy(context_.communicator.sum(coordinates[j], coordinates[j + 1]),
                      &coordinates[j]);
  }
}

double SecantPairs::accumulate(ConstVector coefficients, Vector out, ConstVector z) {
  double* const output = out.data();
  const Accumulation<double> job{columns_.data(), length(columns_), &output, 1,
                                 coefficients.data()};
  return sum_blocks(context_, n_, length(columns_) + 3, [&](Index begin, Index end) {
    context_.kernels.in_double.accumulate(job, begin, end);
    return context_.kernels.in_double.dot(end - begin, &out[begin], &z[begin]);
  });
}

void SecantPairs::update_gram() {
  const Index known = std::max<Index>(count() - (added_ - added_to_gram_), 0);
  for (Index i = 2 * known; i < 2 * count(); ++i) {
    project(slot(place(i)), row_);
    for (Index j = 0; j < 2 * count(); ++j) {
      gram_[place(i) * width() + place(j)] = gram_[place(j) * width() + place(i)] = row_[j];
    }
  }
  added_to_gram_ = added_;
}

}  // namespace arcqk
