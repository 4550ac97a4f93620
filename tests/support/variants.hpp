#pragma once

#include "support/catch.hpp"
#include "support/problems.hpp"

namespace arcqk::test {

// Calls check(options) under every variant, with these settings added.
template <class Check>
void for_all_variants(const std::string& settings, const Check& check) {
  for (const std::string& variant : all_variants()) {
    INFO(variant << settings);
    // A solve that would not end fails its test instead.
    Options options = options_from("max-iterations=3000 " + variant);
    options.parse(settings);
    check(options);
  }
}

}  // namespace arcqk::test
