rescorers:
  InDomainURNN0: {model: urnn_in_domain, weight: 0.1}
