// Names as people type them. It is a header alone, so that the programs can share it.
#pragma once

#include <algorithm>
#include <numeric>
#include <string>
#include <string_view>
#include <vector>

namespace arcqk {

// In lower case, with '-' for '_'.
inline std::string plain_spelling(std::string_view word) {
  std::string plain(word);
  for (char& letter : plain) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
    if (letter == '_') letter = '-';
  }
  return plain;
}

// The fewest letters to insert, drop or replace.
inline std::size_t edit_distance(std::string_view from, std::string_view to) {
  std::vector<std::size_t> row(to.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : from) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j) {
      const std::size_t replaced = diagonal + (letter == to[j - 1] ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

// The name that was probably meant, or "" if none is near. One may also be a part of the other.
inline std::string nearest_name(std::string_view typed, const std::vector<std::string>& names) {
  const std::string word = plain_spelling(typed);
  std::string nearest;
  std::size_t least = 1 + std::max<std::size_t>(2, word.size() / 3);
  for (const std::string& name : names) {
    const std::string plain = plain_spelling(name);
    const bool overlaps =
        std::min(word.size(), plain.size()) > 3 &&
        (plain.find(word) != std::string::npos || word.find(plain) != std::string::npos);
    const std::size_t distance =
        std::min(edit_distance(word, plain), !overlaps                 ? least
                                             : plain.starts_with(word) ? 1
                                                                       : 2);
    if (distance < least) least = distance, nearest = name;
  }
  return nearest;
}

}  // namespace arcqk
