// The iteration table as text, for languages without streams.
#pragma once

#include <arcqk/iteration_table.hpp>

#include <memory>
#include <sstream>

namespace arcqk::c {

// Each solver copies its callback before any use, and so gets a table of its own.
class TableText {
 public:
  const Iteration* iteration = nullptr;

  const char* next_lines() {
    if (!state_) state_ = std::make_shared<State>();
    state_->stream.str("");
    state_->table(*iteration);
    state_->lines = state_->stream.str();
    return state_->lines.c_str();
  }

 private:
  struct State {
    std::ostringstream stream;
    IterationTable table{stream};
    std::string lines;
  };
  std::shared_ptr<State> state_;
};

}  // namespace arcqk::c
