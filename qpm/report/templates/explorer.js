const MOST_CHIPS = 200; // in one list
const MOST_COLUMNS = 1000; // of Gage's grid
const LAYERS = ["forward", "back", "diagonal", "spare", "end", "under", "hit"];

const byId = (id) => document.getElementById(id);
const model = new Model(JSON.parse(byId("structure").textContent));
const flows = model.flows();
const size = model.analyses.length + 2;
const [FIRST, LAST] = byId("model").dataset.sweep ? ["inputs", "outputs"] : ["design variables", "objective, constraints"];
const titles = [FIRST, ...model.analyses.map((analysis) => analysis.name), LAST];
const isEnd = (place) => place === 0 || place === size - 1;
const kindOf = (place) => (isEnd(place) ? "end" : model.analyses[place - 1].needed ? "diagonal" : "spare");
const count = (number) => number.toLocaleString("en");
let chosen = null; // a variable

const variableChip = (v) => button(v === chosen ? "chip chosen" : "chip", model.names[v], () => toggle(v));
const analysisChip = (a) => button("chip", model.analyses[a].name, () => showPlace(a + 1));

function chips(title, items, chip = variableChip) {
  const all = [...items];
  if (!all.length) return [];
  const rest = all.length > MOST_CHIPS ? [`and ${count(all.length - MOST_CHIPS)} more`] : [];
  const list = element("div", "", ...all.slice(0, MOST_CHIPS).map(chip), ...rest);
  list.dataset.list = title;
  return [element("h4", "", title), list];
}

function listNames() {
  const words = byId("find").value.trim().toLowerCase();
  const fits = (name) => name.toLowerCase().includes(words);
  const varied = new Set(model.varied), solved = new Set(model.links.map((link) => link[1]));
  const others = [...model.names.keys()].filter((v) => !varied.has(v) && fits(model.names[v]));
  const isInput = (v) => !model.producers[v].length && !solved.has(v);
  const analyses = [...model.analyses.keys()].filter((a) => words && fits(model.analyses[a].name));
  const lists = [
    ...chips(FIRST[0].toUpperCase() + FIRST.slice(1), model.varied.filter((v) => fits(model.names[v]))),
    ...chips("Analyses", analyses, analysisChip),
    ...chips("Other inputs", others.filter(isInput)),
    ...chips("Computed", others.filter((v) => !isInput(v))),
  ];
  byId("names").replaceChildren(...(lists.length ? lists : [element("p", "note", "Nothing has that name.")]));
}

// Put a variable's reach, or nothing, on the matrix, and a text beside it.
function show(variable, detail, reach = null, place = null) {
  chosen = variable;
  const hit = new Set([...(reach?.analyses ?? [])].map((a) => a + 1));
  const carries = (flow) =>
    (hit.has(flow.column) || flow.column === size - 1) && flow.variables.some((v) => reach.variables.has(v));
  const boxes = reach ? [...flows.values()].filter(carries) : [];
  for (const drawing of [n2, overview]) {
    drawing.draw("hit", [...[...hit].map((at) => square(at, at)), ...boxes.map(box)]);
    drawing.draw("under", [...(reach?.under ?? [])].map((a) => square(a + 1, a + 1)));
    drawing.svg.classList.toggle("picking", reach !== null);
  }
  for (const labels of [n2.rows, n2.columns]) {
    labels.forEach((label, at) => {
      label.classList.toggle("hit", hit.has(at));
      label.classList.toggle("chosen", at === place);
    });
  }
  byId("detail").replaceChildren(...detail());
  listNames();
}

const toggle = (v) => (v === chosen ? clear() : showVariable(v));
const clear = () => show(null, () => []);

function showVariable(v) {
  const reach = model.reach(v), hit = [...reach.analyses].sort((a, b) => a - b);
  const whole = model.cost(model.analyses.keys());
  const share = whole ? `, ${Math.round((100 * model.cost(hit)) / whole)}% of their cost` : "";
  const detail = () => [
    element("h3", "", model.names[v] + (model.units[v] ? ` (${model.units[v]})` : "")),
    element("p", "", `A change in it invalidates ${count(hit.length)} of ${count(size - 2)} analyses${share}.`),
    ...chips("Put by", model.producers[v], analysisChip),
    ...chips("Invalidates", hit, analysisChip),
    ...chips("May also run, under their pushes", [...reach.under].sort((a, b) => a - b), analysisChip),
    ...chips("Outputs that it reaches", model.outputs.filter((output) => output !== v && reach.variables.has(output))),
  ];
  show(v, detail, reach);
  if (hit.length) n2.reveal(hit[0] + 1, hit[0] + 1);
}

function showPlace(place) {
  const analysis = model.analyses[place - 1];
  const facts = () => [analysis.place, `cost ${analysis.cost}`, analysis.needed ? "" : "not needed here"];
  const body = () =>
    isEnd(place)
      ? chips("Variables", place ? model.outputs : model.varied)
      : [
          element("p", "note", facts().filter(Boolean).join(", ")),
          ...chips("Gets", analysis.gets),
          ...chips("Puts", analysis.puts),
        ];
  show(null, () => [element("h3", "", titles[place]), ...body()], null, place);
  n2.reveal(place, place);
}

function showCell(row, column) {
  const flow = flows.get(row * size + column);
  if (row === column) showPlace(row);
  else if (!flow) clear();
  else if (flow.variables.length === 1) showVariable(flow.variables[0]);
  else show(null, () => [element("h3", "", `${titles[row]} → ${titles[column]}`), ...chips("Passes", flow.variables)]);
}

function describeCell(row, column) {
  const names = flows.get(row * size + column)?.variables.map((v) => model.names[v]);
  if (row === column) return titles[row];
  return names ? `${titles[row]} → ${titles[column]}: ${names.slice(0, 20).join(", ")}` : "";
}

const box = (flow) => square(flow.row, flow.column, 0.22);

function drawN2(drawing) {
  const places = [...titles.keys()], all = [...flows.values()];
  for (const kind of ["diagonal", "spare", "end"]) {
    drawing.draw(kind, places.filter((at) => kindOf(at) === kind).map((at) => square(at, at)));
  }
  drawing.draw("forward", all.filter((flow) => flow.row < flow.column).map(box));
  drawing.draw("back", all.filter((flow) => flow.row > flow.column).map(box));
  drawing.draw("loop", model.loops.map(([first, last]) => rectangle(first + 1, first + 1, last - first + 1, last - first + 1)));
  const across = places.map((at) => [at, at]), down = places.map((at) => [at, at]);
  const widen = (span, at) => span.splice(0, 2, Math.min(span[0], at), Math.max(span[1], at));
  for (const { row, column } of all) {
    widen(across[row], column);
    widen(down[column], row);
  }
  const line = (at) =>
    `M${across[at][0] + 0.5} ${at + 0.5}H${across[at][1] + 0.5}M${at + 0.5} ${down[at][0] + 0.5}V${down[at][1] + 0.5}`;
  drawing.draw("lines", places.map(line));
}

const labels = () => titles.map((title, at) => button(kindOf(at), title, () => showPlace(at)));
const n2 = new Matrix(byId("n2"), labels(), labels(), ["loop", "lines", ...LAYERS], {
  describe: describeCell,
  choose: showCell,
});

// The whole matrix in small, where it does not fit. A click goes to that part.
const overview = new Drawing(size, size, ["loop", ...LAYERS, "view"]);
function frameView() {
  const view = n2.view();
  overview.draw("view", [rectangle(...view)]);
  byId("overview").hidden = Math.min(view[2], view[3]) > size - 0.5;
}
overview.svg.onclick = (event) => n2.centre(...overview.cellAt(event));
byId("overview").append(overview.svg);
n2.frame.onscroll = window.onresize = frameView;

function visit(action) {
  action();
  byId("model").scrollIntoView();
}

function drawGrid() {
  const rows = [...model.analyses.keys()].filter((a) => model.analyses[a].needed);
  const columns = model.varied.slice(0, MOST_COLUMNS).map((v) => ({ v, ...model.reach(v, true) }));
  for (const column of columns) column.cost = model.cost(column.analyses);
  columns.sort((one, other) => one.cost - other.cost);
  if (!rows.length || !columns.length) return;
  const runs = (row, column) => columns[column]?.analyses.has(rows[row]);
  const under = (row, column) => columns[column].under.has(rows[row]);
  const verb = (...cell) => (runs(...cell) ? "invalidates" : under(...cell) ? "leads to a push that may run" : "spares");
  const grid = new Matrix(
    byId("gage"),
    rows.map((a) => button("", model.analyses[a].name, () => visit(() => showPlace(a + 1)))),
    columns.map(({ v }) => button("", model.names[v], () => visit(() => showVariable(v)))),
    ["lines", "diagonal", "restore", "under"],
    {
      describe: (row, column) =>
        `${model.names[columns[column].v]} ${verb(row, column)} ${model.analyses[rows[row]].name}`,
      choose: (row, column) => visit(() => showVariable(columns[column].v)),
    },
  );
  const boxes = (test) => rows.flatMap((_, row) => [...columns.keys()].filter((c) => test(row, c)).map((c) => square(row, c)));
  grid.draw("diagonal", boxes(runs));
  grid.draw("under", boxes(under));
  grid.draw("restore", boxes((row, column) => !runs(row, column) && !under(row, column) && runs(row, column - 1)));
  grid.draw("lines", [...rows.map((_, row) => `M0 ${row}H${columns.length}`), ...columns.map((_, c) => `M${c} 0V${rows.length}`)]);
  if (model.varied.length > MOST_COLUMNS) {
    byId("gage").append(element("p", "note", `Only the first ${count(MOST_COLUMNS)} variables are shown.`));
  }
}

document.addEventListener("click", ({ target: { dataset } }) => {
  const v = model.names.indexOf(dataset?.variable), place = titles.indexOf(dataset?.analysis, 1);
  if (v >= 0) visit(() => showVariable(v));
  else if (place > 0) visit(() => showPlace(place));
});
document.addEventListener("keydown", (event) => event.key === "Escape" && clear());
byId("find").oninput = listNames;
[n2, overview].forEach(drawN2);
drawGrid();
frameView();
listNames();
