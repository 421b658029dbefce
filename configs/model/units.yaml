# Minimal translation units, gappy source sides included.
type: table
minimal_units: true
max_length: 10
alignment: post_edited
