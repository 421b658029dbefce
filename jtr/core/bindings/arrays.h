// Between Python's arrays and the core's spans and vectors.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/shared_ptr.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <algorithm>

#include "array_io.h"
#include "corpus/aligned_corpus.h"
#include "workers.h"

namespace jtr::bindings {

namespace nb = nanobind;
using namespace nb::literals;

template <class Scalar>
using Array = nb::ndarray<Scalar, nb::c_contig, nb::device::cpu>;
template <class Scalar>
using Numpy = nb::ndarray<nb::numpy, Scalar>;

// Views an array as items that may each be several scalars. It must outlive the span.
template <class Item, class Scalar>
std::span<Item> items_of(const Array<Scalar>& array) {
  if (array.nbytes() % sizeof(Item) || reinterpret_cast<uintptr_t>(array.data()) % alignof(Item)) {
    if (array.nbytes()) fail_corrupt_model();
  }
  return {reinterpret_cast<Item*>(array.data()), array.nbytes() / sizeof(Item)};
}

// Nothing is converted, so the span lasts as long as the owner's attribute does.
template <class Item, class Scalar = Item>
std::span<const Item> attribute(nb::handle owner, const char* name) {
  return items_of<const Item>(nb::cast<Array<const Scalar>>(owner.attr(name), false));
}

inline void require(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

inline void check_offsets(std::span<const int64_t> offsets, size_t total) {
  require(!offsets.empty() && offsets.front() == 0 && static_cast<size_t>(offsets.back()) == total &&
              std::ranges::is_sorted(offsets),
          "offsets must rise from 0 to the number of values");
}

// From a `jtr.corpus.ragged.Ragged`.
template <class Item = WordId, class Scalar = Item>
RaggedView<Item> ragged(nb::handle rows) {
  const RaggedView<Item> view{attribute<Item, Scalar>(rows, "values"), attribute<int64_t>(rows, "offsets")};
  check_offsets(view.offsets, view.values.size());
  return view;
}

inline void check_ids(RaggedView<WordId> text, size_t vocabulary_size) {
  require(text.values.empty() || std::ranges::max(text.values) < vocabulary_size, "an id is not in the vocabulary");
}

// From a `jtr.corpus.aligned.AlignedCorpus`.
inline AlignedCorpus aligned_corpus(nb::handle corpus) {
  const AlignedCorpus view{ragged(corpus.attr("source").attr("lines")), ragged(corpus.attr("target").attr("lines")),
                           ragged<Link, uint16_t>(corpus.attr("links"))};
  require(view.target.size() == view.size() && view.links.size() == view.size(), "the sides differ in length");
  for (size_t line = 0; line < view.size(); ++line) {
    const auto links = view.links[line];
    const size_t sources = view.source[line].size(), targets = view.target[line].size();
    require(std::max(sources, targets) < UINT16_MAX, "a sentence is too long");
    require(std::ranges::adjacent_find(links, std::greater_equal{}) == links.end(),
            "links must be sorted and distinct");
    require(std::ranges::all_of(links, [&](Link link) { return link.source < sources && link.target < targets; }),
            "a link is outside its sentence");
  }
  return view;
}

// Hands a vector to numpy. An item of several scalars becomes a row.
template <class Scalar, class Item>
Numpy<Scalar> to_numpy(std::vector<Item> items) {
  items.reserve(1);  // numpy needs an address even for an empty array
  auto* owned = new std::vector<Item>(std::move(items));
  const nb::capsule owner(owned, [](void* pointer) noexcept { delete static_cast<std::vector<Item>*>(pointer); });
  const size_t shape[] = {owned->size(), sizeof(Item) / sizeof(Scalar)};
  return {reinterpret_cast<Scalar*>(owned->data()), shape[1] == 1 ? 1U : 2U, shape, owner};
}

template <class Scalar, class Item>
std::pair<Numpy<Scalar>, Numpy<int64_t>> to_numpy(Ragged<Item> rows) {
  return {to_numpy<Scalar>(std::move(rows.values)), to_numpy<int64_t>(std::move(rows.offsets))};
}

inline nb::bytes to_bytes(std::string_view text) { return nb::bytes(text.data(), text.size()); }

inline void check_signals() {
  const nb::gil_scoped_acquire gil;
  if (PyErr_CheckSignals()) throw nb::python_error();
}

inline bool is_main_thread() {
  const nb::object main = nb::module_::import_("threading").attr("main_thread")();
  return nb::cast<unsigned long>(main.attr("ident")) == PyThread_get_thread_ident();
}

// Runs `work(workers)` without the GIL. Ctrl-C ends it on the main thread; Python gives signals to no other.
template <class Work>
auto run_released(size_t threads, Work&& work) {
  Workers workers(threads, is_main_thread() ? check_signals : nullptr);
  const nb::gil_scoped_release released;
  return work(workers);
}

using PythonSink = nb::typed<nb::callable, void(std::string, nb::bytes)>;

inline ArraySink array_sink(nb::handle append) {
  return [append](const char* name, std::span<const std::byte> bytes) {
    const nb::gil_scoped_acquire gil;
    append(name, nb::bytes(bytes.data(), bytes.size()));
  };
}

void bind_corpus(nb::module_& module);
void bind_alignment(nb::module_& module);
void bind_ngram(nb::module_& module);
void bind_phrases(nb::module_& module);
void bind_neural(nb::module_& module);
void bind_decoder(nb::module_& module);
void bind_evaluation(nb::module_& module);
void bind_tuning(nb::module_& module);

}  // namespace jtr::bindings
