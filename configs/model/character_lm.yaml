type: ngram
tokens: characters
order: 7
monolingual: true
monolingual_apart: true
