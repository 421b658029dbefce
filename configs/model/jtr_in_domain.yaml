defaults: [jtr]
corpus: in_domain
