#include "interpreter.hpp"

#include <cxxabi.h>
#include <unistd.h>

#include <chrono>
#include <thread>
#include <utility>

namespace arcqk::python {
namespace {

thread_local PyThreadState* unlocked_state = nullptr;
std::atomic<int> unlocked_threads{0};

template <class Work>
auto parking(const Work& work) {
  try {
    return work();
  } catch (const abi::__forced_unwind&) {
    while (true) pause();
  }
}

void unlock() {
  ++unlocked_threads;
  unlocked_state = PyEval_SaveThread();
}

void lock() {
  --unlocked_threads;
  parking([] { PyEval_RestoreThread(std::exchange(unlocked_state, nullptr)); });
}

// At exit, ends the running solves and waits for them, as the library's statics are destroyed next.
void wait_for_solves() {
  constexpr int most_milliseconds = 10'000;
  exit_flag() = true;
  for (int waited = 0; unlocked_threads > 0 && waited < most_milliseconds; ++waited)
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
}

}  // namespace

Unlocked::Unlocked() { unlock(); }
Unlocked::~Unlocked() { lock(); }

Gil::Gil() : was_unlocked_(unlocked_state != nullptr) {
  if (was_unlocked_) lock();
}

Gil::~Gil() {
  if (was_unlocked_) unlock();
}

py::object call_with(const py::handle& function, const py::tuple& arguments) {
  PyObject* result = parking([&] { return PyObject_CallObject(function.ptr(), arguments.ptr()); });
  if (result == nullptr) throw py::error_already_set();
  return py::reinterpret_steal<py::object>(result);
}

std::atomic<bool>& exit_flag() {
  static std::atomic<bool> flag{false};
  [[maybe_unused]] static const int registered = Py_AtExit(wait_for_solves);
  return flag;
}

}  // namespace arcqk::python
