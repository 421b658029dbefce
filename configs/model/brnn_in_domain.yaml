defaults: [brnn]
corpus: in_domain
