"""Added scores, reranking and minimum Bayes risk."""
