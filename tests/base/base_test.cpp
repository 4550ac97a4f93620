// Buffers, message text and the cost model.
#include "base/buffer.hpp"
#include "base/cost_model.hpp"
#include "base/text.hpp"
#include "support/catch.hpp"

namespace arcqk::test {

TEST_CASE("a buffer is aligned, and moves only to grow") {
  const Index size = GENERATE(100, 1'000'000);
  Buffer<double> buffer(size);
  const double* first = buffer.data();
  CHECK(reinterpret_cast<std::uintptr_t>(first) % 64 == 0);
  buffer.resize(1);
  buffer.resize(size);
  CHECK(buffer.data() == first);
  CHECK_THROWS_AS(buffer.resize(Index{1} << 60), std::bad_alloc);
}

TEST_CASE("numbers in messages have three digits, or all") {
  CHECK(text("f = ", 1.0 / 3, " after ", 12) == "f = 0.333 after 12");
  CHECK(std::stod(text(Exact{1.0 / 3})) == 1.0 / 3);
}

TEST_CASE("a loader offers a large Hessian only if it is also cheap to multiply by") {
  const cost::HessianCosts costs{.product = 2e6, .matrix = 1e8};
  CHECK(costs.is_worth_offering(1e7));
  CHECK(!costs.is_worth_offering(1e8));
  CHECK(cost::HessianCosts{.product = 1e3, .matrix = 5e5}.is_worth_offering(5e5));
}

}  // namespace arcqk::test
