#include <system_error>

#include "bindings/arrays.h"
#include "errors.h"

namespace nb = nanobind;

NB_MODULE(_core, module) {
  using namespace jtr::bindings;
  nb::exception<jtr::InputError>(module, "InputError", PyExc_ValueError);
  nb::register_exception_translator([](const std::exception_ptr& error, void*) {
    try {
      std::rethrow_exception(error);
    } catch (const std::system_error& failure) {
      errno = failure.code().value();
      PyErr_SetFromErrno(PyExc_OSError);
    }
  });
  nb::class_<jtr::StoredArray>(module, "StoredArray")
      .def(nb::init<int, uint64_t, uint64_t>(), "descriptor"_a, "offset"_a, "size"_a);
  bind_corpus(module);
  bind_ngram(module);
  bind_phrases(module);
  bind_decoder(module);
  bind_tuning(module);
}
