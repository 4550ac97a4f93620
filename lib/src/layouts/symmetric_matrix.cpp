#include "layouts/symmetric_matrix.hpp"

#include "kernels/vectors.hpp"
#include "layouts/block_layout.hpp"
#include "layouts/diagonal_layout.hpp"
#include "layouts/sliced_layout.hpp"
#include "storage/symmetry.hpp"

namespace arcqk {
namespace {

bool has_thin_pattern(Context& context, StoredMatrix& stored) {
  constexpr double most_edges_per_node = 1.1;
  const CholmodRows& rows = stored.rows();
  const auto entries = static_cast<double>(stored.triangle_entries());
  const auto node = static_cast<double>(stored.nodes().size);
  if (entries <= ((node + 1) / 2 + most_edges_per_node * node) * static_cast<double>(rows.rows()))
    return true;
  return SymmetricMatrix::thin_fill * entries >= sum_entries(context, rows.rows(), [&](Index i) {
           const auto columns = rows.columns_of(i);
           return columns.empty() ? 0
                                  : std::max<double>(static_cast<double>(i + 1 - columns[0]), 0);
         });
}

template <class SomeLayout>
std::unique_ptr<Layout> make(Context& context) {
  return std::make_unique<SomeLayout>(context);
}

// The first that suits a pattern is taken. The last suits any.
constexpr std::array layouts{
    std::pair{"diagonals", &make<DiagonalLayout>},
    std::pair{"blocks", &make<BlockLayout>},
    std::pair{"slices", &make<SlicedLayout>},
};

}  // namespace

void SymmetricMatrix::set_pattern(const SparsePattern& pattern, std::string_view name, Index n) {
  const PatternReader reader(context_.executor, pattern, name, n, n);
  if (fingerprint_ == reader.fingerprint()) return;
  fingerprint_.reset();
  layout_.reset();
  is_symmetry_checked_ = false;
  is_thin_.reset();
  stored_.set_symmetric_pattern(reader, n);
  fingerprint_ = reader.fingerprint();
}

void SymmetricMatrix::choose_layout() {
  for (const auto& [name, make_layout] : layouts) {
    if (wanted_ != "auto" && wanted_ != name && name != layouts.back().first) continue;
    auto layout = make_layout(context_);
    if (!layout->analyze(stored_, wanted_ == name)) continue;
    layout_ = std::move(layout);
    layout_name_ = name;
    return;
  }
}

void SymmetricMatrix::refresh() {
  stored_.take_input();
  refresh_layout();
}

void SymmetricMatrix::check_symmetry(const SparsePattern& pattern, std::string_view name,
                                     double tolerance) {
  if (!is_symmetry_checked_) require_symmetry(context_.executor, stored_, pattern, name, tolerance);
  is_symmetry_checked_ = true;
}

void SymmetricMatrix::refresh_layout() {
  if (!layout_) choose_layout();
  layout_->refresh(stored_);
}

bool SymmetricMatrix::is_thin() {
  if (!is_thin_) is_thin_ = has_thin_pattern(context_, stored_);
  return *is_thin_;
}

}  // namespace arcqk
