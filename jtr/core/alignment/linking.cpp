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

bool is_best(const Grid& posteriors, size_t word, size_t given) {
  const std::span row(posteriors[word], posteriors.columns());
  return std::ranges::max_element(row) == row.begin() + static_cast<ptrdiff_t>(given) &&
         row[given] > 1 - std::accumulate(row.begin(), row.end(), 0.0F);
}

void add_links(const Inference& inference, Links wanted, Linking& result) {
  const Grid &of_sources = inference.posteriors(0), &of_targets = inference.posteriors(1);
  for (uint16_t source = 0; source < of_sources.rows(); ++source) {
    for (uint16_t target = 0; target < of_targets.rows(); ++target) {
      const float mean = (of_sources[source][target] + of_targets[target][source]) / 2;
      const bool is_wanted = wanted == Links::kAgreed          ? mean > kThreshold
                             : wanted == Links::kOfSourceWords ? is_best(of_sources, source, target)
                                                               : is_best(of_targets, target, source);
      if (!is_wanted) continue;
      result.links.values.push_back({source, target});
      result.posteriors.push_back(std::min(mean, 1.0F));
    }
  }
}

}  // namespace

Linking link(const Model& model, const Bitext& text, Links wanted, Workers& workers) {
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
        add_links(inference, wanted, part);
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
