defaults: [ffnn]
corpus: in_domain
