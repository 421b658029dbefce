// The characters of a target token. `jtr/text/characters.py` spells the training text in the same way.
#pragma once

#include <string_view>

namespace jtr {

inline constexpr std::string_view kJoiner = "\uFFED";     // starts a token that continues a word
inline constexpr std::string_view kWordStart = "\u2581";  // what a character model sees before each word

inline bool continues_word(std::string_view token) {
  return token.starts_with(kJoiner) && token.size() > kJoiner.size();
}

// Calls `visit` with the bytes of each code point, up to a limit that only addresses and the like reach.
template <class Visit>
void for_each_character(std::string_view token, Visit&& visit) {
  constexpr size_t kMostCharacters = 64;
  if (continues_word(token)) token.remove_prefix(kJoiner.size());
  for (size_t count = 0; !token.empty() && count < kMostCharacters; ++count) {
    size_t bytes = 1;
    while (bytes < token.size() && (static_cast<unsigned char>(token[bytes]) & 0xC0) == 0x80) ++bytes;
    visit(token.substr(0, bytes));
    token.remove_prefix(bytes);
  }
}

}  // namespace jtr
