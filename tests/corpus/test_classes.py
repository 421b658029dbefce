from jtr.corpus.classes import induced_classes
from jtr.corpus.text import Text


def test_clustering_finds_the_classes_that_made_the_text():
    groups = [[f"{letter}{n}" for n in range(5)] for letter in "abc"]
    classes = induced_classes(
        Text.of([groups[0][n % 5], groups[1][n // 5 % 5], groups[2][n // 25]] for n in range(125)), 3
    )
    assert (
        sorted(sorted(word for word in classes if classes[word] == label) for label in set(classes.values())) == groups
    )
