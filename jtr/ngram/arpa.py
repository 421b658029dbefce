"""ARPA files, as SRILM, IRSTLM and KenLM write them."""

import functools
import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from jtr import _core
from jtr.errors import JtrError, excerpt, file_error
from jtr.formats.lines import UNICODE, Encoding, read_line_batches, split_words
from jtr.ngram.binary import KIND, MAX_ORDER, declare_trie, describe_trie
from jtr.progress import log
from jtr.storage.arrays import decode_words, encode_words, writing_arrays
from jtr.storage.atomic import replacing
from jtr.storage.compression import SUFFIXES, read_chunks

_RESERVED = ("<unk>", "<s>", "</s>")
_LIKE_RESERVED = re.compile(r"\\*(?:<unk>|<UNK>|<s>|</s>)")
_COUNT = re.compile(r"ngram\s+([0-9]{1,9})\s*=\s*([0-9]{1,18})")
_NODES_PER_BLOCK = 1 << 13
_REMAKE = "Copy the file again, or make it again"
# Formats that are mistaken for ARPA. iARPA looks like it, but its probabilities are not yet interpolated.
_OTHER_FORMATS = {
    b"iARPA": ("IRSTLM's iARPA format", "Convert it with IRSTLM: compile-lm --text=yes MODEL MODEL.arpa"),
    b"qARPA": ("IRSTLM's quantised qARPA format", "Use the ARPA file that it was made from"),
    b"blmt": ("an IRSTLM binary", "Convert it with IRSTLM: compile-lm --text=yes MODEL MODEL.arpa"),
    b"Qblmt": ("an IRSTLM binary", "Use the ARPA file that it was made from"),
    b"mmap lm http://kheafield.com/code": ("a KenLM binary", "Use the ARPA file that it was built from"),
    b"SRILM_BINARY_NGRAM": ("an SRILM binary", "Convert it with SRILM: ngram -lm MODEL -write-lm MODEL.arpa"),
}


def is_arpa_name(path: Path) -> bool:
    return path.name.lower().endswith(tuple(f".arpa{suffix}" for suffix in ("", *SUFFIXES)))


def write_arpa(
    model: _core.NgramModel,
    counts: Sequence[int],
    path: Path,
    respell: Callable[[str], str] | None = None,
    threads: int = 1,
) -> None:
    """An ordinary word that looks like `<s>`, `</s>` or `<unk>` is written with a backslash before it."""
    words = decode_words(model.vocabulary())[len(_RESERVED) :]
    words = [
        f"\\{word}" if _LIKE_RESERVED.fullmatch(word) else word for word in (map(respell, words) if respell else words)
    ]
    if len(set(words)) < len(words):
        raise file_error(path, None, "two tokens would get the same spelling", "Rename words that hold _TO_ or ^_^")
    spellings = _core.Vocabulary(encode_words([*_RESERVED, *words]))
    with replacing(path) as file, ThreadPoolExecutor(threads) as pool:
        file.write(b"\\data\\\n" + b"".join(b"ngram %d=%d\n" % item for item in enumerate(counts, 1)))
        for order, (begin, end) in enumerate(itertools.pairwise(itertools.accumulate(counts, initial=1)), 1):
            file.write(b"\n\\%d-grams:\n" % order)
            for wave in range(begin, end, threads * _NODES_PER_BLOCK):
                bounds = [min(wave + block * _NODES_PER_BLOCK, end) for block in range(threads + 1)]
                file.writelines(pool.map(functools.partial(model.arpa_lines, spellings), bounds[:-1], bounds[1:]))
        file.write(b"\n\\end\\\n")


def convert_arpa(
    source: Path,
    destination: Path,
    encoding: Encoding = UNICODE,
    max_order: int = MAX_ORDER,
    respell: Callable[[str], str] = str,
) -> None:
    """Read an ARPA file's n-grams of up to `max_order` words, and write the binary form."""
    head = next(read_chunks(source), b"").lstrip() if source.is_file() else b""
    for magic, (name, remedy) in _OTHER_FORMATS.items():
        if head.startswith(magic):
            raise file_error(source, None, f"this is {name}, which jtr does not read", remedy)
    try:
        builder = _read_sections(source, encoding, max_order)
        with writing_arrays(destination, KIND) as writer:
            writer.add_bytes("vocabulary", respell(builder.vocabulary().decode()).encode())
            declare_trie(writer)
            describe_trie(writer, *builder.finish(writer.append))
    except _core.InputError as error:
        raise JtrError(f"{source}{',' if str(error).startswith('line') else ':'} {error}. {_REMAKE}.") from None
    if not builder.has_unigram(_RESERVED.index("<unk>")):
        log.info("%s has no <unk>: an unknown word gets a log10 probability of -100, as in KenLM.", source)
    if not builder.has_unigram(_RESERVED.index("</s>")):
        log.warning("%s has no </s>: a sentence's end is scored as an unknown word.", source)


def _blocks(path: Path, encoding: Encoding) -> Iterator[tuple[int, list[str]]]:
    """Runs of lines with the number of the first. A line that starts with a backslash is a run by itself."""
    number = 1
    for batch in read_line_batches(path, encoding):
        marks = [index for index, line in enumerate(batch) if "\\" in line and line.lstrip(" \t").startswith("\\")]
        for begin, end in itertools.pairwise(sorted({0, len(batch), *marks, *(mark + 1 for mark in marks)})):
            yield number + begin, batch[begin:end]
        number += len(batch)


def _read_sections(path: Path, encoding: Encoding, max_order: int) -> _core.ArpaBuilder:
    blocks = _blocks(path, encoding)
    if not any(lines[0].strip() == "\\data\\" for _, lines in blocks):
        raise file_error(path, None, "this is neither a jtr n-gram model nor ARPA (no \\data\\ line)", "Check the path")
    declared: list[int] = []
    builder, order, found, number = None, 0, 0, 1
    for number, lines in blocks:
        if not lines[0].lstrip(" \t").startswith("\\"):
            if builder is None:
                _read_counts(path, number, lines, declared)
            else:
                if order == max_order < len(declared):  # the highest order that is kept has no back-off weights
                    lines = [" ".join(split_words(line)[: order + 1]) for line in lines]
                found += builder.add_lines(order, "\n".join(lines).encode(), number)
            continue
        if order and found != declared[order - 1]:
            raise file_error(
                path, number, f"it declares {declared[order - 1]:,} {order}-grams but has {found:,}", _REMAKE
            )
        expected = f"\\{order + 1}-grams:" if order < len(declared) else "\\end\\"
        if lines[0].strip() != expected or not declared:
            raise file_error(path, number, f"expected {expected if declared else 'ngram 1=COUNT'} here", _REMAKE)
        builder = builder or _core.ArpaBuilder(min(len(declared), max_order))
        if order == min(len(declared), max_order):
            return builder
        order, found = order + 1, 0
    raise file_error(path, number, "the file is cut short: it has no \\end\\ line", _REMAKE)


def _read_counts(path: Path, first: int, lines: list[str], declared: list[int]) -> None:
    for number, line in enumerate(lines, first):
        if not line.strip():
            continue
        match = _COUNT.fullmatch(line.strip())
        if not match or int(match[1]) != len(declared) + 1:
            raise file_error(path, number, f"expected ngram {len(declared) + 1}=COUNT, found {excerpt(line)}", _REMAKE)
        if len(declared) == MAX_ORDER:
            raise file_error(path, number, f"the order is above the limit of {MAX_ORDER}", "Use a model of lower order")
        declared.append(int(match[2]))
