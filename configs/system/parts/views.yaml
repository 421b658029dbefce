# Where many dev words are unseen, a system is trained on each view, and those that help on dev are combined.
combination:
  of: phrase_characters
  views:
    words: {}
    sure_links: {links: posterior}
    target_morphs: {target_morphs: 0.15}
    short_target_morphs: {target_morphs: 0.06}
    source_morphs: {source_morphs: 0.1}
    back_translated: {back_translated: true, target_morphs: 0.15}
    short_source_morphs: {source_morphs: 0.06, links: posterior}
    back_translated_source_morphs: {back_translated: true, source_morphs: 0.1}
