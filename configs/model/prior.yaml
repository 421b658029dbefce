# The target side of the parallel text alone, with the order of standalone_osm.
type: ngram
tokens: words
order: 9
