// Arithmetic on subnormal numbers is up to a hundred times slower on x86, and floats reach them
// wherever a Krylov vector decays away from a local source.
#pragma once

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

#include <type_traits>

namespace arcqk {

// With Real = float, this thread takes subnormal numbers for 0 while the scope lives.
template <class Real>
class FlushSubnormals {
 public:
  FlushSubnormals() { set_mode(outer_ | flush_inputs_and_results); }
  ~FlushSubnormals() { set_mode(outer_); }
  FlushSubnormals(const FlushSubnormals&) = delete;
  FlushSubnormals& operator=(const FlushSubnormals&) = delete;

 private:
  static constexpr unsigned flush_inputs_and_results = 0x8040;

#ifdef __SSE2__
  static unsigned mode() { return _mm_getcsr(); }
  static void set_mode(unsigned bits) {
    if constexpr (std::is_same_v<Real, float>) _mm_setcsr(bits);
  }
#else
  static unsigned mode() { return 0; }
  static void set_mode(unsigned /*bits*/) {}
#endif

  unsigned outer_ = mode();
};

}  // namespace arcqk
