# The units inside the sentence's phrases are options too.
defaults: [osm_mtu]
tables: [units, post_edited_phrases]
search: {options_from_phrases: true}
