#include "corpus/vocabulary.h"

#include <bit>

#include "errors.h"
#include "hashing.h"

namespace jtr {
namespace {

uint32_t checked_offset(size_t offset) {
  if (offset >= UINT32_MAX) throw InputError("a vocabulary is limited to 4 GB of text; use less data");
  return static_cast<uint32_t>(offset);
}

}  // namespace

Vocabulary::Vocabulary(std::string lines) : lines_(std::move(lines)) {
  for (size_t end = lines_.find('\n'); end != std::string::npos; end = lines_.find('\n', end + 1)) {
    starts_.push_back(checked_offset(end + 1));
  }
  lines_.resize(starts_.back());
  rebuild_index();
}

std::string_view Vocabulary::word(WordId id) const {
  if (id >= size()) fail_corrupt_model();
  return {lines_.data() + starts_[id], starts_[id + 1] - starts_[id] - 1};
}

WordId Vocabulary::add(std::string_view word) {
  const size_t slot = slot_of(word);
  if (slots_[slot] != kNoWord) return slots_[slot];
  const auto id = static_cast<WordId>(size());
  lines_.append(word).push_back('\n');
  starts_.push_back(checked_offset(lines_.size()));
  slots_[slot] = id;
  if (size() * 2 > slots_.size()) rebuild_index();
  return id;
}

size_t Vocabulary::slot_of(std::string_view wanted) const {
  const size_t mask = slots_.size() - 1;
  size_t slot = hash_text(wanted) & mask;
  while (slots_[slot] != kNoWord && word(slots_[slot]) != wanted) slot = (slot + 1) & mask;
  return slot;
}

void Vocabulary::rebuild_index() {
  slots_.assign(std::bit_ceil(size() * 2 + 16), kNoWord);
  for (WordId id = 0; id < size(); ++id) slots_[slot_of(word(id))] = id;
}

}  // namespace jtr
