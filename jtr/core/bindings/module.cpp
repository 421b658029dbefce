#include <system_error>

#include "bindings/arrays.h"
#include "errors.h"

namespace nb = nanobind;

NB_MODULE(_core, module) {
  using namespace jtr::bindings;
  const nb::object user_error = nb::module_::import_("jtr.errors").attr("JtrError");
  nb::exception<jtr::InputError>(module, "InputError", nb::make_tuple(user_error, nb::handle(PyExc_ValueError)));
  nb::register_exception_translator([](const std::exception_ptr& error, void*) {
    try {
      std::rethrow_exception(error);
    } catch (const std::system_error& failure) {
      errno = failure.code().value();
      PyErr_SetFromErrno(PyExc_OSError);
    }
  });
  nb::class_<jtr::StoredArray>(module, "StoredArray")
      .def(
          "__init__",
          [](jtr::StoredArray* self, int descriptor, uint64_t offset, uint64_t size, nb::bytes sums,
             std::string error) {
            std::vector<uint32_t> checksums(sums.size() / sizeof(uint32_t));
            std::copy_n(sums.c_str(), checksums.size() * sizeof(uint32_t), reinterpret_cast<char*>(checksums.data()));
            new (self) jtr::StoredArray(descriptor, offset, size, std::move(checksums), std::move(error));
          },
          "descriptor"_a, "offset"_a, "size"_a, "checksums"_a, "error"_a);
  module.def(
      "piece_checksums",
      [](nb::bytes data) {
        const auto checksums = jtr::piece_checksums({static_cast<const std::byte*>(data.data()), data.size()});
        return nb::bytes(checksums.data(), checksums.size() * sizeof(uint32_t));
      },
      "data"_a);
  bind_corpus(module);
  bind_alignment(module);
  bind_ngram(module);
  bind_phrases(module);
  bind_neural(module);
  bind_decoder(module);
  bind_evaluation(module);
  bind_tuning(module);
}
