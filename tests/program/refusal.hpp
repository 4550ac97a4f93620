// What every refusal has in common.
#pragma once

#include "program/process.hpp"
#include "support/catch.hpp"

namespace arcqk::test {

// Runs with --json, and expects exit status 2 and `cause` in the message on both streams.
inline void check_refusal(std::vector<std::string> arguments, const std::string& cause,
                          const Launch& launch = {}) {
  CAPTURE(arguments);
  arguments.emplace_back("--json");
  const Outcome outcome = run(arguments, launch);
  CHECK(outcome.status == 2);
  CHECK_THAT(outcome.error, ContainsSubstring(cause));
  CHECK(outcome.json().at("status") == "error");
  CHECK_THAT(outcome.json().at("message").get<std::string>(), ContainsSubstring(cause));
}

}  // namespace arcqk::test
