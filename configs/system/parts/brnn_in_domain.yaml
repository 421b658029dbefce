rescorers:
  InDomainBRNN0: {model: brnn_in_domain, weight: 0.1}
