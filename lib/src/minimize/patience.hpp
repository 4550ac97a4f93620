// Lets ever more chances pass for a remedy that keeps failing.
#pragma once

#include <arcqk/view.hpp>

namespace arcqk {

class Patience {
 public:
  // It lets so many chances pass before the first try.
  explicit Patience(Index first_wait = 0) : waits_(first_wait), last_wait_(first_wait) {}

  // Whether this chance is to be taken.
  bool takes_chance() { return waits_-- <= 0; }

  // After a failure it waits about `growth` times as long as after the last.
  void note(bool has_succeeded, Index growth) {
    waits_ = last_wait_ = has_succeeded ? 0 : growth * (last_wait_ + 1);
  }

 private:
  Index waits_;
  Index last_wait_;
};

}  // namespace arcqk
