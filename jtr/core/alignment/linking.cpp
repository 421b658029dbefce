#include "alignment/linking.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "alignment/constants.h"
#include "alignment/inference.h"

namespace jtr::alignment {
namespace {

constexpr size_t kPairsPerTask = 64;
constexpr float kLeastOwnWeight = 0.02F;

// Each generated word's likeliest link, unless it is likelier to have none.
std::vector<Link> best_links(const Inference& inference, size_t side) {
  const Grid& posteriors = inference.posteriors(side);
  std::vector<Link> links;
  for (uint16_t word = 0; word < posteriors.rows(); ++word) {
    const std::span row(posteriors[word], posteriors.columns());
    const auto given = static_cast<uint16_t>(std::ranges::max_element(row) - row.begin());
    if (row[given] > 1 - std::accumulate(row.begin(), row.end(), 0.0F))
      links.push_back(side ? Link{given, word} : Link{word, given});
  }
  std::ranges::sort(links);
  return links;
}

void add_links(const Inference& inference, std::optional<Heuristic> heuristic, Linking& result) {
  const Grid &of_sources = inference.posteriors(0), &of_targets = inference.posteriors(1);
  const auto mean = [&](Link link) {
    return (of_sources[link.source][link.target] + of_targets[link.target][link.source]) / 2;
  };
  const auto add = [&](Link link) {
    result.links.values.push_back(link);
    result.posteriors.push_back(std::min(mean(link), 1.0F));
  };
  if (heuristic) {
    for (Link link : symmetrise(best_links(inference, 1), best_links(inference, 0), *heuristic)) add(link);
    return;
  }
  for (uint16_t source = 0; source < of_sources.rows(); ++source) {
    for (uint16_t target = 0; target < of_targets.rows(); ++target) {
      if (mean({source, target}) > kThreshold) add({source, target});
    }
  }
}

}  // namespace

Linking link(const Model& model, const Bitext& text, std::optional<Heuristic> heuristic, Workers& workers) {
  const SpellingMatcher spelling(text);
  std::vector<Inference> inferences(workers.threads(), Inference(model, text, spelling));
  std::vector<Linking> parts((text.size() + kPairsPerTask - 1) / kPairsPerTask);
  workers.for_each(parts.size(), [&](size_t task, size_t thread) {
    Inference& inference = inferences[thread];
    Linking& part = parts[task];
    std::vector<SoftLink> own;
    for (size_t pair = task * kPairsPerTask; pair < std::min(text.size(), (task + 1) * kPairsPerTask); ++pair) {
      workers.stop_if_cancelled();
      part.scores.push_back(-INFINITY);
      if (text.is_alignable(pair)) {
        inference.load(pair);
        inference.run({}, kDiagonal);
        // What a training pair added to the counts is not stored, but is close to what it gets now.
        if (std::ranges::binary_search(model.learned, text.fingerprint(pair))) {
          own.clear();
          inference.agree(kLeastOwnWeight, 0, own);
          for (SoftLink& link : own) link.weights = {kOwnShare * link.weights[0], kOwnShare * link.weights[1]};
          inference.run(own, kDiagonal);
        }
        part.scores.back() = inference.score();
        inference.reconcile();
        add_links(inference, heuristic, part);
      }
      part.links.end_row();
    }
  });
  Linking result;
  for (Linking& part : parts) {
    for (size_t row = 0; row < part.links.size(); ++row) result.links.add_row(part.links.view()[row]);
    result.posteriors.insert(result.posteriors.end(), part.posteriors.begin(), part.posteriors.end());
    result.scores.insert(result.scores.end(), part.scores.begin(), part.scores.end());
    part = {};
  }
  return result;
}

}  // namespace jtr::alignment
