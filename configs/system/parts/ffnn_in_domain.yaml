rescorers:
  InDomainFFNN0: {model: ffnn_in_domain, weight: 0.1}
