defaults: [urnn]
corpus: in_domain
