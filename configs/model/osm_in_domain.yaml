defaults: [osm]
corpus: in_domain
