// Runs C++ with Python's global interpreter lock (GIL) released, safely in a daemon thread too.
//
// While Python exits, it ends any other thread that asks for the GIL, by unwinding its stack. That
// aborts the process in a noexcept function, such as the destructor of pybind11's own guard, and
// elsewhere it would free Python objects without the GIL. So such a thread is put to sleep instead,
// as Python itself does from version 3.14 on.
#pragma once

#include <pybind11/pybind11.h>

#include <chrono>
#include <exception>
#include <thread>

namespace railphase::bindings {

inline void take_gil(PyThreadState* thread) {
  struct SleepIfEnded {
    bool ended = true;
    ~SleepIfEnded() {
      while (ended) {  // NOLINT(bugprone-infinite-loop): until the process is gone
        std::this_thread::sleep_for(std::chrono::hours(1));
      }
    }
  } guard;
  PyEval_RestoreThread(thread);
  guard.ended = false;
}

// Calls `work()`, and passes on what it throws once the GIL is held again.
template <class Work>
void without_gil(Work work) {
  PyThreadState* const thread = PyEval_SaveThread();
  std::exception_ptr failure;
  try {
    work();
  } catch (...) {
    failure = std::current_exception();
  }
  take_gil(thread);
  if (failure) {
    std::rethrow_exception(failure);
  }
}

// For use inside `without_gil`: lets Python handle signals, and throws if that raised an error.
inline void raise_pending_signal(PyThreadState* thread) {
  take_gil(thread);
  std::exception_ptr failure;
  if (PyErr_CheckSignals() != 0) {
    failure = std::make_exception_ptr(pybind11::error_already_set());
  }
  PyEval_SaveThread();
  if (failure) {
    std::rethrow_exception(failure);
  }
}

}  // namespace railphase::bindings
