#include "layouts/slice_planner.hpp"

#include <bit>
#include <numeric>

#include "base/hash.hpp"

namespace arcqk {
namespace {

// Measured times, in quarter cycles, with the values in the second-level cache.
constexpr Index shared_pack_cost = 9;
constexpr Index gather_cost = 22;
constexpr Index tail_cost = 40;
constexpr Index scatter_cost = 24;

// A run or a broadcast must hold this many entries to beat their share of a gather.
constexpr int smallest_group = 4;

constexpr int diagonal = 0;
constexpr int column = 1;

// How many entries of each row to gather across the slice; the rest form tails.
template <class Rows>
Index best_gather_width(const Rows& rows) {
  Index best_width = 0;
  Index best_cost = unlimited;
  const auto consider = [&](Index width) {
    Index cost = width * gather_cost;
    for (const auto& row : rows) {
      if (length(row) > width)
        cost += tail_cost + divide_up(length(row) - width, pack_size) * gather_cost;
    }
    if (cost < best_cost) std::tie(best_width, best_cost) = std::pair(width, cost);
  };
  consider(0);
  for (const auto& row : rows) consider(length(row));
  return best_width;
}

void append_entry(std::span<const Entry> row, Index k, SlicePlan& plan) {
  // Padding reads an entry of x that is near at hand.
  const Index padding = row.empty() ? 0 : row.back().column;
  plan.indices.push_back(static_cast<std::int32_t>(k < length(row) ? row[k].column : padding));
  plan.sources.push_back(k < length(row) ? row[k].source : no_source);
}

}  // namespace

void SlicePlan::append_along_row(std::span<const Entry> row) {
  const Index packs = divide_up(length(row), pack_size);
  for (Index k = 0; k < packs * pack_size; ++k) append_entry(row, k, *this);
  cost += tail_cost + packs * gather_cost;
}

SlicePlanner::SlicePlanner(const SortedRows& rows, Index column_count)
    : rows_(rows), column_count_(column_count) {}

std::span<const Entry> SlicePlanner::sliced_row(Index row) const {
  const auto entries = rows_.row(row);
  return length(entries) > longest_sliced_row ? std::span<const Entry>() : entries;
}

// Looking for groups takes most of the planning's time, so a few slices are tried first.
bool SlicePlanner::is_worth_sharing(Index begin, Index end) {
  constexpr Index stride = 13 * pack_size;
  constexpr Index by_chance = 4;  // long rows may share one in so many entries
  if (end - begin < 2 * pack_size) return true;
  for (Index first = begin; first + pack_size <= end; first += stride) {
    Rows rows;
    for (Index r = 0; r < pack_size; ++r) rows[r] = sliced_row(first + r);
    form_groups(rows);
    const auto counts = choose_groups();
    const Index packs = counts[diagonal] + counts[column] - 1;  // the main diagonal is always one
    if (by_chance * packs * pack_size > length(members_)) return true;
  }
  return false;
}

SlicePlan SlicePlanner::plan(Index begin, Index end) {
  const Index count = end - begin;
  std::vector<std::uint16_t> order(count);
  std::iota(order.begin(), order.end(), 0);
  const auto plan_in_order = [&](bool share) {
    SlicePlan plan;
    for (Index first = 0; first < count; first += pack_size) {
      Rows rows;
      for (Index r = first; r < std::min(first + pack_size, count); ++r) {
        rows[r - first] = sliced_row(begin + order[r]);
      }
      add_slice(rows, share, plan);
    }
    return plan;
  };

  SlicePlan natural = plan_in_order(is_worth_sharing(begin, end));
  Index entries = 0;
  for (Index row = begin; row < end; ++row) entries += length(sliced_row(row));
  const Index scattering = divide_up(count, pack_size) * scatter_cost;
  if (natural.cost <= scattering + entries / pack_size * gather_cost) return natural;

  std::stable_sort(order.begin(), order.end(), [&](Index a, Index b) {
    return sliced_row(begin + a).size() > sliced_row(begin + b).size();
  });
  SlicePlan sorted = plan_in_order(false);
  sorted.cost += scattering;
  sorted.order = order;
  return sorted.cost < natural.cost ? std::move(sorted) : std::move(natural);
}

void SlicePlanner::add_slice(const Rows& rows, bool share, SlicePlan& plan) {
  Slice slice{};
  Rows rest = rows;
  if (share) {
    form_groups(rows);
    const auto counts = choose_groups();
    slice.runs = static_cast<std::uint16_t>(counts[diagonal]);
    slice.broadcasts = static_cast<std::uint16_t>(counts[column]);
    add_groups(counts, plan);
    std::copy(leftovers_.begin(), leftovers_.end(), rest.begin());
  }
  add_gathers(rest, slice, plan);
  plan.slices.push_back(slice);
}

void SlicePlanner::form_groups(const Rows& rows) {
  std::size_t entries = 0;
  for (const auto& row : rows) entries += row.size();
  table_.assign(std::bit_ceil(4 * entries + 2), -1);
  groups_.clear();
  members_.clear();
  for (int r = 0; r < pack_size; ++r) {
    for (const Entry& entry : rows[r]) {
      const int in_column = join_group(entry.column, column);
      members_.push_back({{join_group(entry.column - r, diagonal), in_column}, r, -1, entry});
    }
  }
}

int SlicePlanner::join_group(Index key, int kind) {
  const std::size_t mask = table_.size() - 1;
  std::size_t slot = ((key * golden_step >> 40) * 2 + kind) & mask;
  while (table_[slot] >= 0 && groups_[table_[slot]].key != key) slot = (slot + 2) & mask;
  if (table_[slot] < 0) {
    table_[slot] = static_cast<int>(groups_.size());
    groups_.push_back({key, 0, -1});
  }
  // A run that would read beyond an end of x stays empty.
  if (kind == column || (key >= 0 && key + pack_size <= column_count_))
    ++groups_[table_[slot]].size;
  return table_[slot];
}

// Greedily, the fullest groups first, and columns before diagonals of the same size: inside a dense
// block both are full, and only the columns cover it without remainder. Returns how many diagonals
// and columns were chosen.
std::array<int, 2> SlicePlanner::choose_groups() {
  std::array<int, 2> counts{};
  for (int least = pack_size; least >= smallest_group; --least) {
    for (const int kind : {column, diagonal}) {
      for (Member& member : members_) {
        if (member.placed_as >= 0) continue;
        Group& group = groups_[member.groups[kind]];
        if (group.pack < 0 && group.size >= least) group.pack = counts[kind]++;
        if (group.pack < 0) continue;
        member.placed_as = kind;
        --groups_[member.groups[1 - kind]].size;
      }
    }
  }
  return counts;
}

void SlicePlanner::add_groups(const std::array<int, 2>& counts, SlicePlan& plan) {
  const Index packs = counts[diagonal] + counts[column];
  const Index first_index = length(plan.indices);
  const Index first_source = length(plan.sources);
  plan.indices.resize(first_index + packs);
  plan.sources.resize(first_source + packs * pack_size, no_source);
  plan.cost += packs * shared_pack_cost;
  for (auto& row : leftovers_) row.clear();
  for (const Member& member : members_) {
    if (member.placed_as < 0) {
      leftovers_[member.row].push_back(member.entry);
      continue;
    }
    const Group& group = groups_[member.groups[member.placed_as]];
    const Index pack = group.pack + (member.placed_as == column ? counts[diagonal] : 0);
    plan.indices[first_index + pack] = static_cast<std::int32_t>(group.key);
    plan.sources[first_source + pack * pack_size + member.row] = member.entry.source;
  }
}

void SlicePlanner::add_gathers(const Rows& rows, Slice& slice, SlicePlan& plan) {
  const Index width = best_gather_width(rows);
  slice.gathers = static_cast<std::uint16_t>(width);
  plan.cost += width * gather_cost;
  for (Index k = 0; k < width; ++k) {
    for (const auto& row : rows) append_entry(row, k, plan);
  }
  for (int r = 0; r < pack_size; ++r) {
    if (length(rows[r]) <= width) continue;
    const auto tail = rows[r].subspan(width);
    ++slice.tails;
    plan.indices.push_back(r);
    plan.indices.push_back(static_cast<std::int32_t>(divide_up(length(tail), pack_size)));
    plan.append_along_row(tail);
  }
}

}  // namespace arcqk
