type: ngram
tokens: osm
order: 5
