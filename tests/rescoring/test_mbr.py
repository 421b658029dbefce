import numpy as np
import pytest
from sacrebleu.metrics import BLEU
from samples import lines_of

from jtr.decoder.decoder import Sentence
from jtr.evaluation.metrics import make_metric
from jtr.rescoring.mbr import MbrSettings, minimum_risk_order
from jtr.translation.folder import RunFolder
from jtr.translation.model_loader import ModelLoader, RuntimeOptions


def test_chooses_the_highest_expected_sentence_bleu(trained, corpus):
    decoder = ModelLoader(trained, RuntimeOptions(1)).first_pass(RunFolder(trained).read_system("phrase"))
    lists = decoder.nbest([Sentence(line.split()) for line in lines_of(corpus / "test.de")], 15, 1)
    chosen = lists.select(minimum_risk_order(lists, [1.0], MbrSettings(size=12, scale=0.5), " ".join, 2)).first_words()
    metric = BLEU(tokenize="none", smooth_method="add-k", effective_order=True)
    for sentence, words in enumerate(chosen):
        rows = lists.rows(sentence)[:12]
        texts, shares = (
            [" ".join(lists.targets[row]) for row in rows],
            np.exp(0.5 * (lists.scores[rows] - lists.scores[rows[0]])),
        )
        gains = {text: shares @ [metric.sentence_score(text, [other]).score for other in texts] for text in texts}
        assert gains[" ".join(words)] == pytest.approx(max(gains.values()))
    assert chosen != lists.first_words()


@pytest.mark.parametrize("name", ["chrf", "chrf++"])
def test_chooses_the_highest_chrf_of_the_expected_statistics(trained, corpus, name):
    decoder = ModelLoader(trained, RuntimeOptions(1)).first_pass(RunFolder(trained).read_system("phrase"))
    lists = decoder.nbest([Sentence(line.split()) for line in lines_of(corpus / "test.de")], 12, 1)
    chosen = lists.select(minimum_risk_order(lists, [1.0], MbrSettings(12, 0.5, name), " ".join, 2)).first_words()
    for sentence, words in enumerate(chosen):
        rows = lists.rows(sentence)
        texts, shares = [" ".join(lists.targets[row]) for row in rows], np.exp(0.5 * lists.scores[rows])
        metric = make_metric(name, [texts], "none")
        gains = {text: metric.score(shares / shares.sum() @ metric.statistics([text] * len(texts))) for text in texts}
        assert gains[" ".join(words)] == pytest.approx(max(gains.values()))
    assert chosen != lists.first_words()
