// Users' text is only ever set as text. The server counts offsets in code points, and JavaScript does not.
const byId = (id) => document.getElementById(id);
const cut = (text, start, stop) => Array.from(text).slice(start, stop).join("");
const within = (inner, outer) => outer[0] <= inner[0] && inner[1] <= outer[1];
const OTHER_SIDE = { source: "target", target: "source" };
const PAUSE_IN_MS = 300;

let directions = [];
let rows = [];
let latestTranslation = 0;
let latestPhrase = 0;

const direction = () => directions[byId("direction").selectedIndex];

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function say(message, failed = false) {
  byId("status").textContent = message;
  byId("status").classList.toggle("failed", failed);
}

// An event handler that shows its failure.
function reporting(work) {
  return async (event) => {
    try {
      await work(event);
    } catch (error) {
      say(error instanceof TypeError ? "The server does not answer. Nothing was saved." : error.message, true);
    }
  };
}

async function request(path, options = {}) {
  const key = byId("key").value.trim();
  const headers = { "Content-Type": "application/json", ...(key && { Authorization: `Bearer ${key}` }) };
  const response = await fetch(path, { ...options, headers });
  if (!response.ok) throw new Error((await response.json()).error);
  return response;
}

async function post(path, fields) {
  return (await request(path, { method: "POST", body: JSON.stringify({ ...direction(), ...fields }) })).json();
}

// One line of the text, with its translation.
class Row {
  constructor(line, number) {
    Object.assign(this, { line, number, element: byId("line").content.firstElementChild.cloneNode(true) });
    this.input = this.part("textarea");
    this.input.lang = direction().target;
    this.words = {
      source: this.showWords("source", line.text, line.sourceWords),
      target: this.showWords("target", line.translation, line.targetWords),
    };
    this.part(".corrected").hidden = this.part(".take-back").hidden = !line.isCorrected;
    this.part(".edit").onclick = () => this.edit(line.translation);
    this.part(".cancel").onclick = () => this.stopEditing();
    this.part(".complete").onclick = reporting(() => this.complete());
    this.part(".take-back").onclick = reporting(() => this.change("corrections/remove", {}, "The correction is taken back."));
    this.part(".editor").onsubmit = reporting((event) => {
      event.preventDefault();
      return this.change("suggest", { s: this.input.value.replaceAll("\n", " ") }, "The correction is saved.");
    });
    this.input.onkeydown = (event) => this.onEditorKey(event);
  }

  part(selector) {
    return this.element.querySelector(selector);
  }

  get isBeingEdited() {
    return !this.part(".editor").hidden;
  }

  showWords(side, text, stretches) {
    const [paragraph, letters, words] = [this.part(`.${side}`), Array.from(text), []];
    paragraph.lang = direction()[side];
    let done = 0;
    for (const stretch of stretches) {
      const word = element("span", { className: "word", role: "button" }, letters.slice(...stretch).join(""));
      word.tabIndex = words.length ? -1 : 0;
      if (side === "source" && this.line.unknown.some((unknown) => within(stretch, unknown))) {
        word.classList.add("unknown");
        word.title = "An unknown word";
      }
      word.onmouseenter = word.onfocus = () => this.light(side, stretch);
      word.onmouseleave = word.onblur = () => this.mark("lit", {});
      word.onclick = reporting(() => this.choose(side, stretch, word));
      word.onkeydown = (event) => moveBetweenWords(event, words.map((each) => each.word));
      paragraph.append(letters.slice(done, stretch[0]).join(""), word);
      words.push({ word, stretch });
      done = stretch[1];
    }
    paragraph.append(letters.slice(done).join(""));
    return words;
  }

  // Gives the class to the words within these stretches of each side, and takes it from the others.
  mark(name, stretches) {
    for (const [side, words] of Object.entries(this.words)) {
      for (const { word, stretch } of words) {
        word.classList.toggle(name, (stretches[side] ?? []).some((outer) => within(stretch, outer)));
      }
    }
  }

  light(side, stretch) {
    const links = this.line.links.filter((link) => within(stretch, link[side]));
    this.mark("lit", { [side]: [stretch], [OTHER_SIDE[side]]: links.map((link) => link[OTHER_SIDE[side]]) });
  }

  // The phrase that a word is in. A corrected line is one phrase, so there it is the word with its counterparts.
  phraseAt(side, stretch) {
    const phrase = this.line.phrases.find((each) => within(stretch, each[side]));
    if (phrase && !this.line.isCorrected) return phrase;
    const links = this.line.links.filter((link) => within(stretch, link[side]));
    if (!links.length) return side === "source" ? { source: stretch } : null;
    const around = (name) => [Math.min(...links.map((link) => link[name][0])), Math.max(...links.map((link) => link[name][1]))];
    return { source: around("source"), target: around("target") };
  }

  async choose(side, stretch, word) {
    const phrase = this.phraseAt(side, stretch);
    if (!phrase) return say("This word has no counterpart.");
    const [source, asked] = [cut(this.line.text, ...phrase.source), ++latestPhrase];
    const answer = await post("phrase", { q: source });
    if (asked !== latestPhrase) return;
    for (const row of rows) row.mark("chosen", {});
    this.mark("chosen", { source: [phrase.source], target: phrase.target && [phrase.target] });
    byId("term-source").value = source;
    byId("term-target").value = phrase.target ? cut(this.line.translation, ...phrase.target) : "";
    showPhrase(source, answer, (alternative) => this.replace(phrase.target, alternative), word);
  }

  replace(stretch, alternative) {
    const { translation } = this.line;
    const [before, after] = stretch ? [cut(translation, 0, stretch[0]), cut(translation, stretch[1])] : [`${translation} `, ""];
    const [first, ...rest] = alternative;
    const startsUpper = !before && cut(translation, 0, 1) !== cut(translation, 0, 1).toLowerCase();
    const text = startsUpper ? first.toUpperCase() + rest.join("") : alternative;
    this.edit(before + text + after);
    this.input.setSelectionRange(before.length + text.length, before.length + text.length);
  }

  edit(text) {
    this.part(".editor").hidden = false;
    this.part(".actions").hidden = true;
    this.input.value = text;
    this.input.focus();
  }

  stopEditing() {
    this.part(".editor").hidden = true;
    this.part(".actions").hidden = false;
    this.part(".edit").focus();
  }

  onEditorKey(event) {
    if (event.isComposing) return;
    if (event.key === "Enter") this.part(".editor").requestSubmit();
    else if (event.key === "Escape") this.stopEditing();
    else if (event.key === " " && event.ctrlKey) this.part(".complete").click();
    else return;
    event.preventDefault();
  }

  async complete() {
    const [typed, prefix] = [this.input.value, this.input.value.slice(0, this.input.selectionStart)];
    const { translatedText } = await post("complete", { q: this.line.text, prefix });
    if (this.input.value !== typed) return;
    this.edit(translatedText);
    this.input.setSelectionRange(prefix.length, translatedText.length);
  }

  async change(path, fields, message) {
    await post(path, { q: this.line.text, ...fields });
    this.stopEditing();
    await translate();
    rows.find((row) => row.number === this.number)?.part(".edit").focus();
    say(message);
  }
}

function moveBetweenWords(event, words) {
  const forward = getComputedStyle(event.target).direction === "rtl" ? -1 : 1;
  const at = words.indexOf(event.target);
  const next = words[{ ArrowRight: at + forward, ArrowLeft: at - forward, Home: 0, End: words.length - 1 }[event.key]];
  if (next) {
    [event.target.tabIndex, next.tabIndex] = [-1, 0];
    next.focus();
  } else if (event.key === "Enter" || event.key === " ") {
    event.target.click();
  } else {
    return;
  }
  event.preventDefault();
}

function withMark(text, part, lang) {
  const pieces = part ? [cut(text, 0, part[0]), element("mark", {}, cut(text, ...part)), cut(text, part[1])] : [text];
  return element("p", { dir: "auto", lang }, ...pieces);
}

function showPhrase(source, { alternatives, examples }, take, word) {
  const panel = byId("phrase");
  byId("phrase-text").textContent = source;
  byId("alternatives").replaceChildren(
    ...alternatives.map((text) => element("button", { dir: "auto", lang: direction().target, onclick: () => take(text) }, text)),
  );
  const items = examples.map((each) =>
    element(
      "li",
      {},
      withMark(each.source, each.sourcePart, direction().source),
      withMark(each.target, each.targetPart, direction().target),
      ...(each.isCorrection ? [element("p", { className: "hint" }, "From a correction")] : []),
    ),
  );
  byId("examples").replaceChildren(...(items.length ? items : [element("li", {}, "No training sentence has this phrase.")]));
  panel.hidden = false;
  panel.onkeydown = (event) => {
    if (event.key === "Escape") word.focus();
  };
  panel.focus();
}

async function translate() {
  const [text, asked] = [byId("text").value, ++latestTranslation];
  const { lines } = text.trim() ? await post("align", { q: text }) : { lines: [] };
  if (asked !== latestTranslation) return;
  // An edit that is under way is not thrown away.
  const edited = new Map(rows.filter((row) => row.isBeingEdited).map((row) => [row.line.text, row]));
  rows = lines.flatMap((line, number) => {
    const kept = edited.get(line.text);
    edited.delete(line.text);
    return line.text.trim() ? [kept ? Object.assign(kept, { number }) : new Row(line, number)] : [];
  });
  byId("lines").replaceChildren(...rows.map((row) => row.element));
  byId("phrase").hidden = true;
  byId("copy").hidden = !rows.length || !navigator.clipboard;
  byId("copy").onclick = reporting(async () => {
    await navigator.clipboard.writeText(lines.map((line) => line.translation).join("\n"));
    say("The translation is copied.");
  });
  say("");
}

async function changeGlossary(path, message) {
  await post(path, { q: byId("term-source").value, s: byId("term-target").value });
  await translate();
  say(message);
}

async function download(format) {
  const { source, target } = direction();
  const file = await (await request(`corrections?${new URLSearchParams({ source, target, format })}`)).blob();
  const link = element("a", { href: URL.createObjectURL(file), download: `corrections-${source}-${target}.${format}` });
  link.click();
  URL.revokeObjectURL(link.href);
}

async function start() {
  const [languages, settings] = await Promise.all(["languages", "frontend/settings"].map(async (path) => (await request(path)).json()));
  const names = new Map(languages.map(({ code, name }) => [code, name]));
  directions = languages.flatMap(({ code, targets }) => targets.map((target) => ({ source: code, target })));
  byId("direction").append(...directions.map(({ source, target }) => new Option(`${names.get(source)} → ${names.get(target)}`)));
  byId("key-field").hidden = !settings.keyRequired;

  let timer;
  byId("text").oninput = () => {
    clearTimeout(timer);
    timer = setTimeout(reporting(translate), PAUSE_IN_MS);
  };
  byId("key").onchange = reporting(translate);
  byId("key-field").onsubmit = (event) => event.preventDefault();
  byId("direction").onchange = reporting(() => {
    rows = [];
    byId("text").lang = direction().source;
    return translate();
  });
  byId("term").onsubmit = reporting((event) => {
    event.preventDefault();
    return changeGlossary("glossary", "The term is added.");
  });
  byId("remove-term").onclick = reporting(() => changeGlossary("glossary/remove", "The term is removed."));
  for (const button of document.querySelectorAll("[data-download]")) {
    button.onclick = reporting(() => download(button.dataset.download));
  }
  await byId("direction").onchange();
}

reporting(start)();
