# Without deleted words, phrase search could not reach translations that unit search finds.
defaults: [phrases]
alignment: post_edited
deleted_words: true
