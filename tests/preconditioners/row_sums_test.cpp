// The sums from which multigrid's coarse rows are built.
#include "preconditioners/multigrid/row_sums.hpp"

#include <map>
#include <random>

#include "support/catch.hpp"

namespace arcqk::test {
namespace {

template <class Size>
void check_rows(Size size) {
  RowSums sums(size);
  std::mt19937 random(1);
  for (const unsigned columns : {3U, 100U, 5000U, 10U}) {
    std::map<std::int32_t, float> expected;
    for (unsigned k = 0; k < 4 * columns; ++k) {
      const auto column = static_cast<std::int32_t>(random() % columns * 1024);
      const auto term = static_cast<float>(k % 7);
      sums.at(column)[size - 1] += term;
      expected[column] += term;
    }
    std::vector<std::pair<const std::int32_t, float>> found;
    sums.drain(true, [&](std::int32_t column, const float* block) {
      found.emplace_back(column, block[size - 1]);
    });
    CHECK(std::ranges::equal(found, expected));
  }
}

TEST_CASE("a row's sums come out in order, however long it is") {
  check_rows(Constant<1>());
  check_rows(Constant<4>());
}

}  // namespace
}  // namespace arcqk::test
