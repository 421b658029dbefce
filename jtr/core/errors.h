// Exceptions that cross into Python.
#pragma once

#include <stdexcept>

namespace jtr {

// Something that the user supplied is malformed. Python adds the file's name.
struct InputError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

[[noreturn]] inline void fail_corrupt_model() {
  throw InputError("a model file is corrupt; copy it again, or train it again");
}

}  // namespace jtr
