"""The step that aligns a run's text, and drops the pairs that are not translations."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jtr.alignment.hmm_model import ALIGNER_FILE
from jtr.alignment.symmetrisation import USUAL_HEURISTIC, Heuristic
from jtr.alignment.training import TrainingText, align_text, train_model
from jtr.config.schema import DataConfig
from jtr.corpus.aligned import AlignedCorpus
from jtr.corpus.text import Text
from jtr.errors import JtrError
from jtr.formats.lines import Encoding
from jtr.formats.parallel import ParallelFiles
from jtr.pipeline.corpus_steps import CORPUS_FILE, LINES_FILE, LINES_PER_CORPUS, load_corpus, load_places
from jtr.pipeline.revisions import ALIGNER_REVISION
from jtr.progress import log
from jtr.storage.arrays import write_arrays
from jtr.storage.atomic import write_text
from jtr.storage.step_cache import Step, StepCache, file_keys, link_or_copy
from jtr.text.loading import load_tokenizer

_DROPPED_FILE = "dropped.tsv"
SEED = 1


class Unaligned(NamedTuple):
    train: Step  # which has the tokenizer
    pairs: Step  # to be aligned: those of `train`, and of any further corpus
    dictionary: Step | None  # evidence for the links


def alignment_step(given: Unaligned, settings: DataConfig, steps: StepCache, threads: int) -> Step:
    how, (_, text, dictionary) = settings.aligner, given
    needs_own = how.word_list is not None or settings.min_pair_score is not None
    thot_inputs = [text.name, how.for_thot()]
    if not how.is_own:
        if needs_own:
            raise JtrError("data.aligner.word_list and data.min_pair_score need data.aligner.model=jtr. Set that.")

        def build(folder: Path) -> None:
            align_text(_training_text(given._replace(dictionary=None), settings), how, SEED, threads).save(
                folder / CORPUS_FILE
            )

        return steps.get("alignment", thot_inputs, build, "Aligning words")
    inputs = [text.name, "jtr", ALIGNER_REVISION, _heuristic(settings), how.stem, file_keys([how.word_list])]
    inputs += [settings.min_pair_score, *([dictionary.name] if dictionary else [])]
    may_keep = how.model == "auto" and not (needs_own or dictionary or steps.find("alignment", inputs))
    if may_keep and (earlier := steps.find("alignment", thot_inputs)):
        log.info("This run keeps eflomal's links. data.aligner.model=jtr aligns it with the default aligner.")
        return earlier
    step = steps.get("alignment", inputs, lambda folder: _align(given, settings, folder, threads), "Aligning words")
    if dropped := step.result["dropped"]:
        cause = f"they score below {settings.min_pair_score:g}"
        log.warning("Dropped %d pairs because %s. %s lists them.", dropped, cause, step.folder / _DROPPED_FILE)
    return step


def keep_aligner(aligned: Step, run: Path) -> None:
    """Put the aligner that made a run's links at the top of its folder, if there is one."""
    kept, made = run / ALIGNER_FILE, aligned.folder / ALIGNER_FILE
    kept.unlink(missing_ok=True)
    if made.is_file():
        link_or_copy(made, kept)


def _heuristic(settings: DataConfig) -> Heuristic:
    """Posteriors leave more words unlinked, which gives larger tables and a lower chrF++ on the dev sets."""
    return settings.aligner.symmetrise or USUAL_HEURISTIC


def _training_text(given: Unaligned, settings: DataConfig) -> TrainingText:
    train, text, dictionary = given
    corpus, word_lists = load_corpus(text), [load_corpus(dictionary)] if dictionary else []
    if path := settings.aligner.word_list:
        tokenizer, encoding = load_tokenizer(train.folder), Encoding(settings.encoding, "data.encoding")
        entries = list(ParallelFiles((path,), (settings.source, settings.target), encoding))
        sources = Text.of(tokenizer.source_words(source) for source, _ in entries)
        word_lists.append(
            AlignedCorpus.unaligned(sources, Text.of(tokenizer.target_words(each) for _, each in entries))
        )
    words = AlignedCorpus.joined(word_lists) if word_lists else None
    return TrainingText(
        (corpus.source, corpus.target), word_list=None if words is None else (words.source, words.target)
    )


def _align(given: Unaligned, settings: DataConfig, folder: Path, threads: int) -> dict[str, Any]:
    training = _training_text(given, settings)
    model = train_model(training, settings.aligner.stem, SEED, threads)
    model.save(folder / ALIGNER_FILE)
    links, _, scores = model.link(*training.pairs, _heuristic(settings), threads)
    corpus = AlignedCorpus(*training.pairs, links)
    if settings.min_pair_score is not None:
        corpus = _without_low_scores(corpus, load_places(given.pairs), scores, settings.min_pair_score, folder)
    corpus.save(folder / CORPUS_FILE)
    return {"dropped": len(scores) - len(corpus)}


def _without_low_scores(
    corpus: AlignedCorpus, lines: NDArray[np.int64], scores: NDArray[np.float32], least: float, folder: Path
) -> AlignedCorpus:
    is_kept = scores >= least
    if not is_kept.any():
        raise JtrError(f"data.min_pair_score={least:g} drops every pair: the best scores {scores.max():.2f}. Lower it.")
    listing = (
        f"{_line_name(lines[row])}\t{scores[row]:.2f}\t{' '.join(corpus.source[row])}\t{' '.join(corpus.target[row])}\n"
        for row in np.flatnonzero(~is_kept).tolist()
    )
    write_text(folder / _DROPPED_FILE, "".join(listing))
    write_arrays(folder / LINES_FILE, "text", {"lines": lines[is_kept]})
    return corpus.take(np.flatnonzero(is_kept))


def _line_name(place: int) -> str:
    corpus, line = divmod(place, LINES_PER_CORPUS)
    return f"extra {corpus}: {line + 1}" if corpus else str(line + 1)
