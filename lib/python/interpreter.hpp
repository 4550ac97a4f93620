// The interpreter's lock, for a solve that may outlive the interpreter on a daemon thread.
//
// Before Python 3.14, such a thread is ended by unwinding when it next takes the lock, which would
// run destructors that need the interpreter. Here it is parked instead, until the process exits.
#pragma once

#include <pybind11/pybind11.h>

#include <atomic>

namespace arcqk::python {

namespace py = pybind11;

// Lets the lock go, while it lives.
class Unlocked {
 public:
  Unlocked();
  ~Unlocked();
  Unlocked(const Unlocked&) = delete;
  Unlocked& operator=(const Unlocked&) = delete;
};

// Takes it back for a callback, unless this thread has it.
class Gil {
 public:
  Gil();
  ~Gil();
  Gil(const Gil&) = delete;
  Gil& operator=(const Gil&) = delete;

 private:
  bool was_unlocked_;
};

template <class Work>
auto without_gil(const Work& work) {
  const Unlocked unlocked;
  return work();
}

py::object call_with(const py::handle& function, const py::tuple& arguments);

template <class... Arguments>
py::object call(const py::handle& function, const Arguments&... arguments) {
  return call_with(function, py::make_tuple(arguments...));
}

// Raised once the interpreter has gone, to end the solves that still run. Its first use must have
// the lock.
std::atomic<bool>& exit_flag();

}  // namespace arcqk::python
