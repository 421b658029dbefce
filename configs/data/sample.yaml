# The embedded synthetic corpus, unless data.dir or data.train names another.
source: de
target: en
