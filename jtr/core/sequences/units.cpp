#include "sequences/units.h"

#include <algorithm>

namespace jtr {

void Units::find(size_t source_size, size_t target_size, std::span<const Link> links) {
  unit_of_source_.assign(source_size, kNone);
  next_source_.assign(source_size, kNone);
  for (auto* values : {&unit_of_target_, &first_source_, &next_target_}) values->assign(target_size, kNone);

  // Union-find over target positions, with the leftmost as the root.
  int* parent = unit_of_target_.data();
  const auto root = [&](int target) {
    while (parent[target] != target) target = parent[target] = parent[parent[target]];
    return target;
  };
  for (const Link link : links) {
    if (parent[link.target] == kNone) parent[link.target] = link.target;
    int& unit = unit_of_source_[link.source];
    if (unit == kNone) unit = link.target;
    const int one = root(unit), other = root(link.target);
    parent[std::max(one, other)] = std::min(one, other);
  }

  int* next_target = next_target_.data();
  for (int target = static_cast<int>(target_size) - 1; target >= 0; --target) {
    if (parent[target] == kNone) continue;
    const int unit = parent[target] = root(target);
    if (unit == target) continue;
    next_target[target] = next_target[unit];
    next_target[unit] = target;
  }
  for (size_t source = source_size; source-- > 0;) {
    int& unit = unit_of_source_[source];
    if (unit == kNone) continue;
    unit = root(unit);
    int& first = first_source_[static_cast<size_t>(unit)];
    next_source_[source] = first;
    first = static_cast<int>(source);
  }
}

}  // namespace jtr
