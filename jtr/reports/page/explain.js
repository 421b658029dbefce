"use strict";
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
// A step of -1 shows the whole pair.
const view = { sentence: 0, sequence: 0, step: -1 };
const sentence = () => data.sentences[view.sentence];
const sequence = () => sentence().sequences[view.sequence];
const fixed = (number) => (Math.abs(number) < 0.005 ? 0 : number).toFixed(2);
const signed = (number) => (number >= 0.005 ? "+" : "") + fixed(number);
const clamp = (number, low, high) => Math.max(low, Math.min(high, number));

// Children are nodes or plain strings, so no text is ever read as markup.
function element(tag, className, ...children) {
  const node = document.createElement(tag);
  node.className = className;
  node.append(...children);
  return node;
}

function button(action, ...children) {
  const node = element("button", "", ...children);
  node.addEventListener("click", action);
  return node;
}

function drawWords(side, words) {
  const { segments, pair } = sentence();
  const numbers = [];
  segments.forEach(([sourceBegin, sourceEnd, targetBegin, targetEnd], index) => {
    const [begin, end] = side === "source" ? [sourceBegin, sourceEnd] : [targetBegin, targetEnd];
    for (let position = begin; position < end; position++) {
      // The words in a gappy unit's gap belong to another step.
      const own = side === "target" || pair.links.some(([j, i]) => j === position && targetBegin <= i && i < targetEnd);
      if (own || !numbers[position] || end - begin === 1) numbers[position] = index + 1;
    }
  });
  byId(`${side}-words`).replaceChildren(...words.map((word, position) => {
    const parts = [element("small", "", String(numbers[position] ?? "")), word];
    return element("span", numbers[position] % 2 ? "word" : "word even", ...(side === "source" ? parts : parts.reverse()));
  }));
}

function drawLinks() {
  const svg = byId("links");
  const frame = svg.getBoundingClientRect();
  const middle = (side, position) => {
    const box = byId(`${side}-words`).children[position].getBoundingClientRect();
    return box.left + box.width / 2 - frame.left;
  };
  const ends = sentence().pair.links.map(([j, i]) => ({ x1: middle("source", j), y1: 0, x2: middle("target", i), y2: frame.height }));
  svg.replaceChildren(...ends.map((attributes) => {
    const line = document.createElementNS(svg.namespaceURI, "line");
    for (const [name, value] of Object.entries(attributes)) line.setAttribute(name, value);
    return line;
  }));
}

function drawSequence() {
  const { steps, costs } = sequence();
  const models = Object.entries(costs);
  const dearest = Math.max(1, ...models.flatMap(([, values]) => values));
  [...byId("sequences").children].forEach((node, index) => node.setAttribute("aria-pressed", index === view.sequence));
  byId("tokens").replaceChildren(...steps.map((step, index) => {
    const lines = models.map(([, values]) => {
      const bar = element("span", "bar");
      bar.style.width = `${(100 * (values[index] ?? 0)) / dearest}%`;
      return element("small", "", values[index] === null ? "–" : fixed(values[index]), bar);
    });
    const node = button(() => showStep(index), step.token, ...lines);
    node.tabIndex = -1;
    return node;
  }));
  byId("cost-note").textContent = models.length
    ? `Under each token is its cost, minus its natural log probability, under ${models.map(([name]) => name).join(", then ")}. ` +
      "The costs are those of the whole pair's sequence, without its end. The decoder's differ where a phrase has an unaligned source word at its edge."
    : "This system has no model of this sequence, so the tokens have no costs.";
  showStep(-1);
}

function showStep(index) {
  const { steps, costs } = sequence();
  view.step = clamp(index, -1, steps.length - 1);
  const current = steps[view.step];
  for (const side of ["source", "target"]) {
    const done = new Set(steps.slice(0, view.step + 1).flatMap((step) => step[side]));
    const generatesSide = steps.some((step) => step[side].length);
    [...byId(`${side}-words`).children].forEach((node, position) => {
      node.classList.toggle("waiting", Boolean(current) && generatesSide && !done.has(position));
      if (node.classList.toggle("current", Boolean(current?.[side].includes(position)))) {
        byId("drawing").scrollLeft = node.offsetLeft - byId("canvas").offsetLeft - byId("drawing").clientWidth / 2;
      }
    });
  }
  sentence().pair.links.forEach(([j, i], link) => {
    byId("links").children[link].classList.toggle("current", Boolean(current && (current.source.includes(j) || current.target.includes(i))));
  });
  [...byId("tokens").children].forEach((node, step) => node.setAttribute("aria-pressed", step === view.step));
  const paid = Object.entries(costs).filter(([, values]) => current && values[view.step] !== null);
  byId("step").textContent = current
    ? `Step ${view.step + 1} of ${steps.length}: ${current.token}. ${current.meaning}.` +
      paid.map(([name, values]) => ` ${name}: cost ${fixed(values[view.step])}, probability ${Math.exp(-values[view.step]).toPrecision(2)}.`).join("")
    : `${steps.length} steps. Go forward to see the pair being generated.`;
}

function fillTable(id, headings, rows) {
  const cell = (tag, [text, className = ""]) => element(tag, className, text);
  const body = rows.map((row) => element("tr", row.className ?? "", ...row.map((each) => cell("td", each))));
  byId(id).replaceChildren(element("thead", "", element("tr", "", ...headings.map((each) => cell("th", each)))), element("tbody", "", ...body));
}

function contributions(candidate) {
  const weighted = Object.entries(data.weights).map(([name, weights]) =>
    [name, weights.reduce((sum, weight, index) => sum + weight * candidate.features[name][index], 0)]);
  return new Map([...weighted, ["Unknown words", candidate.unknown], ["Total", candidate.score]]);
}

// Fills a table with what each feature adds to two candidates, and returns the one that favours the winner most.
function compare(id, winner, rival, rivalName) {
  const [ours, theirs] = [contributions(winner), contributions(rival ?? winner)];
  const names = [...ours.keys()].filter((name) => name !== "Unknown words" || ours.get(name) || theirs.get(name));
  const lead = (name) => ours.get(name) - theirs.get(name);
  const shown = (numbers = []) => numbers.map((number) => Number(number.toPrecision(3))).join(" ");
  const rows = names.map((name) => {
    const row = [[name], [shown(winner.features[name]), "values"], [shown(data.weights[name]), "values"], [fixed(ours.get(name)), "number"]];
    if (rival) row.push([fixed(theirs.get(name)), "number"], [signed(lead(name)), `number ${lead(name) >= 0.005 ? "good" : lead(name) <= -0.005 ? "bad" : ""}`]);
    return Object.assign(row, { className: name === "Total" ? "total" : "" });
  });
  const headings = [["Feature"], ["Winner's values"], ["Weights"], ["Winner", "number"], [rivalName, "number"], ["Lead", "number"]];
  fillTable(id, headings.slice(0, rows[0].length), rows);
  const strongest = names.slice(0, -1).reduce((best, name) => (lead(name) > lead(best) ? name : best));
  return `${strongest} favours the winner most (${signed(lead(strongest))}).`;
}

function drawVerdicts() {
  const { candidates } = sentence();
  const [winner, second] = candidates;
  const reason = compare("features", winner, second, "Next best");
  const rule = data.mbr ? " This system chooses by expected BLEU (minimum Bayes risk), so its winner need not have the best score." : "";
  byId("verdict").replaceChildren(...(second
    ? ["The next best is ", element("q", "", second.text), `. The winner leads it by ${fixed(winner.score - second.score)}. ${reason}${rule}`]
    : ["The search found no other translation."]));

  const former = candidates.find((candidate) => candidate.first_rank === 1);
  byId("rescoring").hidden = !data.rescored;
  byId("rescoring-features").hidden = former === winner;
  byId("rescoring-verdict").replaceChildren(...(former === winner
    ? ["Nothing: the winner was the decoder's first choice too."]
    : ["The decoder's first choice was ", element("q", "", former.text),
      `, now number ${former.rank}. The winner rose from number ${winner.first_rank}. ${compare("rescoring-features", winner, former, "First choice")}`]));

  const columns = data.rescored || data.mbr ? 4 : 3;
  fillTable("candidates", [["Rank", "number"], ["Translation"], ["Score", "number"], ["Decoder's rank", "number"]].slice(0, columns),
    candidates.map((each) => [[each.rank, "number"], [each.text], [fixed(each.score), "number"], [each.first_rank, "number"]].slice(0, columns)));
}

function showSequence(index) {
  view.sequence = index % sentence().sequences.length;
  drawSequence();
}

function showSentence(index) {
  view.sentence = byId("sentences").selectedIndex = clamp(index, 0, data.sentences.length - 1);
  const { line, pair, candidates } = sentence();
  byId("source-text").textContent = line;
  byId("target-text").textContent = candidates[0].text;
  drawWords("source", pair.source);
  drawWords("target", pair.target);
  drawLinks();
  drawSequence();
  drawVerdicts();
}

const actions = {
  ArrowLeft: () => showStep(view.step - 1),
  ArrowRight: () => showStep(view.step + 1),
  p: () => showSentence(view.sentence - 1),
  n: () => showSentence(view.sentence + 1),
  s: () => showSequence(view.sequence + 1),
};
document.addEventListener("keydown", (event) => {
  if (!Object.hasOwn(actions, event.key) || event.ctrlKey || event.metaKey || event.altKey || event.target === byId("sentences")) return;
  event.preventDefault();
  actions[event.key]();
});
for (const [id, key] of Object.entries({ "previous-step": "ArrowLeft", "next-step": "ArrowRight", "previous-sentence": "p", "next-sentence": "n" })) {
  byId(id).addEventListener("click", actions[key]);
}
byId("system").textContent = data.system;
byId("sentences").append(...data.sentences.map(({ line }, index) => element("option", "", `${index + 1}. ${line.slice(0, 120)}`)));
byId("sentences").addEventListener("change", (event) => showSentence(event.target.selectedIndex));
byId("sequences").append(...sentence().sequences.map(({ name }, index) => button(() => showSequence(index), name)));
showSentence(0);
