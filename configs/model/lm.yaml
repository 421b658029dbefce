type: ngram
tokens: words
order: 5
monolingual: true
