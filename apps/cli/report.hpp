// Results, for people and as JSON.
#pragma once

#include <arcqk/derivative_check.hpp>
#include <arcqk/summary.hpp>

#include <iosfwd>

#include "cli/json.hpp"

namespace arcqk::cli {

// Turns the summary of minimising -f into that of maximising f.
Summary as_maximization(Summary summary);

void print(std::ostream& out, const Summary& summary);
Record to_record(const Summary& summary);

void print(std::ostream& out, const DerivativeReport& report);
Record to_record(const DerivativeReport& report);

}  // namespace arcqk::cli
