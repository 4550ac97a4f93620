// Results, for people and as JSON.
#pragma once

#include <arcqk/derivative_check.hpp>
#include <arcqk/summary.hpp>

#include <iosfwd>

#include "cli/json.hpp"

namespace arcqk::cli {

void print(std::ostream& out, const Summary& summary);
Record to_record(const Summary& summary);

void print(std::ostream& out, const DerivativeReport& report);
Record to_record(const DerivativeReport& report);

}  // namespace arcqk::cli
