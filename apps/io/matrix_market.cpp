#include "io/matrix_market.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <functional>
#include <tuple>

namespace arcqk::io {
namespace {

// Assembly in floating point leaves mirror entries apart by a few roundings of the diagonal ones.
constexpr double symmetry_tolerance = 32 * std::numeric_limits<double>::epsilon();

struct Header {
  bool dense = false;
  bool pattern = false;
  double mirror = 0;  // entry (j, i) over entry (i, j); 0 where the file gives both
  Index rows = 0;
  Index columns = 0;
  Index entries = 0;
};

struct Entry {
  std::int32_t row;
  std::int32_t column;
  double value;
};

constexpr auto precedes = [](const Entry& left, const Entry& right) {
  return std::tie(left.row, left.column) < std::tie(right.row, right.column);
};

Entry transposed(const Entry& entry) { return {entry.column, entry.row, entry.value}; }

std::string position(const Entry& entry) {
  return "(" + std::to_string(entry.row + 1) + "," + std::to_string(entry.column + 1) + ")";
}

// The entry of a sorted list that stands opposite this one, or null.
Entry* find_mirror(std::span<Entry> entries, const Entry& entry) {
  const Entry wanted = transposed(entry);
  const auto found = std::lower_bound(entries.begin(), entries.end(), wanted, precedes);
  return found == entries.end() || precedes(wanted, *found) ? nullptr : &*found;
}

std::string read_keyword(TextReader& reader, const std::string& what,
                         std::initializer_list<std::string_view> choices) {
  const std::string_view word = reader.word(what);
  std::string keyword = lower_case(word);
  if (keyword == "complex") reader.fail("the matrix is complex; only real matrices are supported");
  if (std::find(choices.begin(), choices.end(), keyword) == choices.end()) {
    reader.fail("expected " + what + ", found " + quote(word));
  }
  return keyword;
}

Header read_header(TextReader& reader) {
  if (!reader.next_line()) reader.fail("the file is empty");
  read_keyword(reader, "the banner %%MatrixMarket", {"%%matrixmarket", "%matrixmarket"});
  read_keyword(reader, "'matrix'", {"matrix"});
  Header header;
  header.dense =
      read_keyword(reader, "'coordinate' or 'array'", {"coordinate", "array"}) == "array";
  header.pattern =
      read_keyword(reader, "'real', 'integer' or 'pattern'",
                   {"real", "double", "integer", "unsigned-integer", "pattern"}) == "pattern";
  const std::string symmetry =
      read_keyword(reader, "'general', 'symmetric' or 'skew-symmetric'",
                   {"general", "symmetric", "hermitian", "skew-symmetric"});
  if (symmetry != "general") header.mirror = symmetry == "skew-symmetric" ? -1 : 1;
  if (header.dense && header.pattern) reader.fail("an array cannot be a pattern");
  reader.expect_line_end();

  reader.set_comment_mark('%');
  reader.next_line();
  header.rows = reader.integer("the number of rows", 0, max_dimension);
  header.columns = reader.integer("the number of columns", 0, max_dimension);
  if (header.mirror != 0 && header.rows != header.columns) {
    reader.fail("a " + symmetry + " matrix must be square");
  }
  if (!header.dense) {
    header.entries = reader.integer("the number of entries");
  } else if (header.mirror == 0) {
    header.entries = header.rows * header.columns;
  } else {
    header.entries = header.rows * (header.rows + (header.mirror > 0 ? 1 : -1)) / 2;
  }
  reader.expect_line_end();
  return header;
}

[[noreturn]] void fail_on_count(const TextReader& reader, const Header& header, Index found) {
  reader.fail("the size line announces " + std::to_string(header.entries) +
              " entries, but the file has " + std::to_string(found) +
              (found < header.entries ? ": it is truncated or the count is wrong" : ""));
}

// Memory follows what the file holds, never what its size line claims.
std::vector<Entry> read_coordinates(TextReader& reader, const Header& header) {
  std::vector<Entry> entries;
  entries.reserve(static_cast<std::size_t>(std::min(header.entries, reader.bytes_left() / 4 + 1)));
  while (reader.next_line()) {
    const auto row = static_cast<std::int32_t>(reader.integer("a row", 1, header.rows) - 1);
    const auto column =
        static_cast<std::int32_t>(reader.integer("a column", 1, header.columns) - 1);
    entries.push_back({row, column, header.pattern ? 1.0 : reader.number("a value")});
    reader.expect_line_end();
  }
  if (std::ssize(entries) != header.entries) fail_on_count(reader, header, std::ssize(entries));
  return entries;
}

// Values run down the columns: of the lower triangle if symmetric, below the diagonal if skew.
std::vector<Entry> read_array(TextReader& reader, const Header& header) {
  const auto first_row = [&](std::int32_t column) {
    return header.mirror == 0 ? 0 : column + (header.mirror < 0 ? 1 : 0);
  };
  std::vector<Entry> entries;
  Entry next{first_row(0), 0, 0};
  Index found = 0;
  while (reader.next_line()) {
    next.value = reader.number("a value");
    // A table laid out in rows would be read transposed, unless it has one row or column.
    if (header.rows > 1 && header.columns > 1 && !reader.at_line_end()) {
      reader.fail("an array has one value on each line, column after column");
    }
    while (true) {
      if (++found <= header.entries) {
        entries.push_back(next);
        if (++next.row == header.rows) next.row = first_row(++next.column);
      }
      if (reader.at_line_end()) break;
      next.value = reader.number("a value");
    }
  }
  if (found != header.entries) fail_on_count(reader, header, found);
  return entries;
}

void sort_and_merge(const TextReader& reader, const Header& header, std::vector<Entry>& entries) {
  std::stable_sort(entries.begin(), entries.end(), precedes);
  std::size_t kept = 0;
  for (const Entry& entry : entries) {
    if (kept == 0 || precedes(entries[kept - 1], entry)) {
      entries[kept++] = entry;
    } else if (!header.pattern) {
      entries[kept - 1].value += entry.value;
      if (!std::isfinite(entries[kept - 1].value)) {
        reader.fail("the repeated entries at " + position(entry) + " overflow when added");
      }
    }
  }
  entries.resize(kept);
}

// A diagonal entry is taken as given, even in a file that calls itself skew-symmetric.
void add_mirror_images(const TextReader& reader, const Header& header,
                       std::vector<Entry>& entries) {
  const auto given = std::ssize(entries);
  entries.reserve(2 * entries.size());
  for (Index k = 0; k < given; ++k) {
    const Entry entry = entries[static_cast<std::size_t>(k)];
    if (entry.row != entry.column) {
      entries.push_back({entry.column, entry.row, header.mirror * entry.value});
    }
  }
  std::sort(entries.begin() + given, entries.end(), precedes);
  std::inplace_merge(entries.begin(), entries.begin() + given, entries.end(), precedes);
  const auto twice = std::adjacent_find(entries.begin(), entries.end(), std::not_fn(precedes));
  if (twice != entries.end()) {
    reader.fail("both " + position(*twice) + " and " + position(transposed(*twice)) +
                " are given, but a symmetric file holds one triangle; remove one of them, or "
                "declare the matrix 'general'");
  }
}

// Returns a phrase on two entries that differ. If there are none, it makes the symmetry exact.
std::string symmetrize(std::vector<Entry>& entries) {
  const auto value_at = [&](const Entry& opposite) {
    const Entry* mirror = find_mirror(entries, opposite);
    return mirror != nullptr ? mirror->value : 0.0;
  };
  const auto root_of_diagonal = [&](std::int32_t i) {
    return std::sqrt(std::abs(value_at({i, i, 0})));
  };
  for (const Entry& entry : entries) {
    const double opposite = value_at(entry);
    const double gap = std::abs(entry.value - opposite) / symmetry_tolerance;
    if (gap > std::abs(entry.value) &&
        gap > root_of_diagonal(entry.row) * root_of_diagonal(entry.column)) {
      return "entry " + position(entry) + " is " + format_number(entry.value) + " but " +
             position(transposed(entry)) + " is " + format_number(opposite);
    }
  }
  for (Entry& entry : entries) {
    if (entry.row < entry.column || find_mirror(entries, entry) == nullptr)
      entry.value = value_at(entry);
  }
  std::erase_if(entries, [](const Entry& entry) { return entry.value == 0; });
  return {};
}

}  // namespace

Matrix read_matrix(TextReader& reader) {
  const Header header = read_header(reader);
  std::vector<Entry> entries =
      header.dense ? read_array(reader, header) : read_coordinates(reader, header);
  sort_and_merge(reader, header, entries);
  if (header.mirror != 0) add_mirror_images(reader, header, entries);

  Matrix matrix;
  matrix.rows = header.rows;
  matrix.columns = header.columns;
  if (header.rows == header.columns) {
    if (header.mirror <= 0) matrix.asymmetry = symmetrize(entries);
    matrix.symmetric = matrix.asymmetry.empty();
  }
  matrix.row_indices.reserve(entries.size());
  matrix.column_indices.reserve(entries.size());
  matrix.values.reserve(entries.size());
  for (const Entry& entry : entries) {
    matrix.row_indices.push_back(entry.row);
    matrix.column_indices.push_back(entry.column);
    matrix.values.push_back(entry.value);
  }
  return matrix;
}

Matrix read_matrix(const std::filesystem::path& path) {
  TextReader reader(path);
  return read_matrix(reader);
}

void write_columns(OutputFile& file, std::span<const ConstVector> columns) {
  file.write("%%MatrixMarket matrix array real general\n" +
             std::to_string(columns.empty() ? 0 : columns.front().size()) + " " +
             std::to_string(columns.size()) + "\n");
  std::array<char, 32> line{};
  for (const ConstVector column : columns) {
    for (const double value : column) {
      constexpr int decimals = 16;
      char* end = std::to_chars(line.data(), line.data() + line.size() - 1, value,
                                std::chars_format::scientific, decimals)
                      .ptr;
      *end++ = '\n';
      file.write({line.data(), end});
    }
  }
  file.commit();
}

}  // namespace arcqk::io
