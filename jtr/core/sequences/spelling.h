// Words inside tokens. The twin of `jtr/sequences/spelling.py`.
#pragma once

#include <string>
#include <string_view>

namespace jtr {

inline void append_escaped(std::string& token, std::string_view word) {
  if (word.starts_with('<')) token.push_back('\\');
  for (char letter : word) {
    if (letter == '\\' || letter == '|' || letter == '+') token.push_back('\\');
    token.push_back(letter);
  }
}

}  // namespace jtr
