// Floating-point traps, which a host may have on. The solver reckons with infinities and NaNs.
#pragma once

#include <cfenv>
#include <functional>

namespace arcqk {

// While one exists, this thread does not trap.
class WithoutTraps {
 public:
  WithoutTraps() : traps_(fegetexcept()) {
    if (traps_ > 0) std::feholdexcept(&host_);
  }
  ~WithoutTraps() {
    if (traps_ > 0) std::fesetenv(&host_);
  }
  WithoutTraps(const WithoutTraps&) = delete;
  WithoutTraps& operator=(const WithoutTraps&) = delete;

  [[nodiscard]] bool hides_any() const { return traps_ > 0; }

  // Makes a callback run with the host's traps, for as long as this object exists.
  template <class Result, class... Arguments>
  void restore_in(std::function<Result(Arguments...)>& callback) const {
    if (!callback) return;
    callback = [this, inner = std::move(callback)](Arguments... arguments) {
      const Restored restored(host_);
      return inner(arguments...);
    };
  }

 private:
  class Restored {
   public:
    explicit Restored(const std::fenv_t& host) {
      std::fegetenv(&own_);
      std::fesetenv(&host);
    }
    ~Restored() { std::fesetenv(&own_); }
    Restored(const Restored&) = delete;
    Restored& operator=(const Restored&) = delete;

   private:
    std::fenv_t own_{};
  };

  int traps_;
  std::fenv_t host_{};
};

}  // namespace arcqk
