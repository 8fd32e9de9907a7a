// What the reader has chosen. `refresh` asks for whatever that lacks, and shows what is known.

const state = {
  latest: null, // the edition that is being compiled, or has been
  good: null, // the last one that compiled, which all else is about
  remarks: "",
  tab: "diagram",
  zoom: null,
  scale: 1,
  node: "",
  decision: "", // the last one chosen, whose incentives are drawn
  choice: 1,
  line: "",
  isFresh: false, // whether the line has just been asked, and may yet set `listing`
  fallback: null, // the button's `regions` line, and the sweep to ask if that cannot be answered
  listing: "", // the query whose equilibria @N names
  history: [],
  recalled: 0, // the place in the history of the line in the box
  listed: "", // the panel's own query, as it last set `listing`
  asked: "equilibria-panel", // the panel that gets the most room
  toReveal: "", // the box that is to be brought into view, once its answer is there
  centred: "", // the tab whose picture was last scrolled to its middle
};
const OVERVIEW = ["overview"];
const NOTHING = { html: "" };
const NO_GAME = { error: "There is no game to ask yet. The query will be answered once the file has no errors." };

function known(question, edition = state.good) {
  return edition.answers.get(keyOf(question)) ?? (setup.saved ? NOT_SAVED : undefined);
}

function change(changes) {
  Object.assign(state, changes);
  refresh();
}

// The changes that give a box of a panel the reader's attention.
const asking = (box) => ({ asked: byId(box).closest("section").id, toReveal: box });

function reveal() {
  for (const panel of byId("panels").children) panel.classList.toggle("asked", panel.id === state.asked);
  const box = state.toReveal && byId(state.toReveal);
  if (!box || box.classList.contains("stale")) return;
  state.toReveal = "";
  box.scrollTo(0, 0);
  // The start of a long answer matters most.
  const isLong = box.offsetHeight > innerHeight / 3;
  const start = (isLong && box.querySelector("p, tr, pre, img, svg")) || box;
  start.scrollIntoView({ block: "nearest" });
}

function setParameter(name, text) {
  const settings = Object.entries(state.latest.settings).filter(([other]) => other !== name);
  if (text) settings.push([name, text]);
  change({ latest: editionOf(state.latest.version, Object.fromEntries(settings)) });
}

// Where `regions` cannot keep the parameter as a symbol, or has no formulas, the same range is swept.
function askRegions(name, low, high, step) {
  const selection = chosenSelection(known(OVERVIEW).players);
  const range = `${name} from ${low} to ${high}`;
  byId("line").value = `regions ${range} ${selection}`;
  ask({ regions: byId("line").value, sweep: `sweep ${range} step ${step} ${selection}` });
}

const CONTROL_ACTIONS = { set: setParameter, askRegions };

// A parameter that is gone from the file loses its value, so that it comes back as the file has it.
function dropUnknownSettings(edition, controls) {
  const isKnown = (name) => controls.some((control) => control.name === name);
  const settings = Object.entries(edition.settings);
  edition.dropped = settings.map(([name]) => name).filter((name) => !isKnown(name));
  edition.settings = Object.fromEntries(settings.filter(([name]) => isKnown(name)));
}

function adopt(overview) {
  state.good = state.latest;
  dropUnknownSettings(state.good, overview.controls);
  byId("title").textContent = document.title = overview.title || setup.name;
  byId("summary").textContent = (overview.title ? `${setup.name}: ` : "") + overview.summary;
  fillMenu(overview.selections);
  byId("tabs").querySelector('[value="replies"]').hidden = !overview.has_replies;
  if (state.tab === "replies" && !overview.has_replies) state.tab = "diagram";
  const names = Object.values(overview.nodes);
  if (!names.includes(state.node)) state.node = "";
  if (!overview.decisions.includes(state.decision)) state.decision = overview.decisions[0] ?? "";
  byId("nodes").replaceChildren(new Option("Click one, or choose it here", ""), ...names.map((name) => new Option(name, name)));
  byId("parameters").hidden = !overview.controls.length;
  showControls(byId("controls"), overview.controls, CONTROL_ACTIONS);
  // The same picture may now have other nodes behind its keys.
  byId("picture").content = null;
}

function showDiagnostics(overview) {
  const box = byId("diagnostics");
  byId("reset").disabled = !Object.keys(state.latest.settings).length;
  if (!byId("reset").disabled) byId("parameters").hidden = false;
  if (!overview) return;
  const failed = "error" in overview;
  const settings = Object.entries(state.latest.settings);
  const given = settings.map(([name, value]) => ({ name, value, brief: "", kind: "text" }));
  if (!state.good) showControls(byId("controls"), given, CONTROL_ACTIONS);
  const parts = [
    state.remarks,
    failed && settings.length && `With ${assignments(settings)}, as set on this page:`,
    overview.error ?? overview.warnings,
    ...state.latest.dropped.map((name) => `The game has no parameter \`${name}\`, so its value is dropped.`),
  ];
  box.textContent = parts.filter(Boolean).join("\n\n");
  if (overview.again) box.append("\n", againButton(overview));
  box.hidden = !box.textContent;
  box.classList.toggle("mild", !failed);
}

const clipped = (text) => (text.length > 40 ? `${text.slice(0, 40)}...` : text);
const assignments = (settings) => settings.map(([name, text]) => `${name} = ${clipped(text)}`).join(", ");

// While the latest edition is not compiled, or cannot be, all that is shown is about another.
function showOutdated(overview) {
  const { good, latest } = state;
  const valueIn = ({ settings }, name) => (Object.hasOwn(settings, name) ? settings[name] : null);
  const controls = good ? known(OVERVIEW).controls : [];
  const differing = controls.filter(({ name }) => valueIn(good, name) !== valueIn(latest, name));
  document.querySelector("main").classList.toggle("behind", !overview || differing.length > 0);
  if (!overview) return;
  const about = [
    good?.version !== latest.version && "the last version of the file that worked",
    differing.length && assignments(differing.map(({ name, brief }) => [name, brief])),
  ].filter(Boolean);
  const isOutdated = good && good !== latest && about.length;
  byId("outdated").textContent = isOutdated ? `Out of date: all this is for ${about.join(", with ")}.` : "";
}

// @N goes back to the panel's list, and a rival list in the query's answer goes away.
function nameThePanelsList() {
  if (state.line && state.line === state.listing && state.line !== state.listed) state.line = "";
  state.listing = state.listed;
}

function choose(choice) {
  nameThePanelsList();
  change({ choice, ...asking("rules") });
}

function showEquilibria(listing) {
  const list = known(["equilibria", listing]);
  const choices = list?.choices ?? [];
  const box = byId("choices");
  if (state.listed !== listing) {
    state.listed = listing;
    nameThePanelsList();
  }
  if (list && state.choice > choices.length) state.choice = 1;
  show(byId("equilibria"), list);
  box.classList.toggle("stale", !list);
  if (list && box.content !== keyOf(choices)) {
    box.content = keyOf(choices);
    const radio = (place) => ({ type: "radio", name: "choice", onclick: () => choose(place + 1) });
    box.replaceChildren(...choices.map((text, place) => element("label", {}, element("input", radio(place)), text)));
  }
  box.querySelectorAll("input").forEach((input, place) => (input.checked = place + 1 === state.choice));
  const details = choices.length ? ["equilibrium", "beliefs"].map((part) => [part, listing, `${state.choice}`]) : [];
  const [rules, beliefs] = list && !choices.length ? [NOTHING, NOTHING] : details.map((question) => known(question));
  show(byId("rules"), rules);
  show(byId("beliefs"), rules?.error ? NOTHING : beliefs);
  return { questions: [["equilibria", listing], ...details.slice(0, rules?.error ? 1 : 2)], path: rules?.path ?? [], hasChoice: choices.length > 0 };
}

function chooseNode(node) {
  const decision = known(OVERVIEW).decisions.includes(node) ? node : state.decision;
  change({ node, decision, ...(node && asking("node")) });
}

// The tab's picture, and the same with the chosen equilibrium in it if there is such a one.
function pictureQuestions(listing, hasChoice) {
  const equilibrium = [listing, `${state.choice}`];
  if (state.tab === "incentives") {
    const plain = ["incentives", state.decision];
    byId("numbers").hidden = !hasChoice;
    return { plain, marked: hasChoice && byId("numbers").control.checked && [...plain, ...equilibrium] };
  }
  byId("numbers").hidden = true;
  return { plain: ["picture", state.tab], marked: state.tab === "matrix" && hasChoice && ["matrix", ...equilibrium] };
}

function pictureKey(box, isMarked) {
  if (state.tab === "incentives" && box.querySelector("svg")) {
    const source = isMarked ? `in @${state.choice}` : "that the diagram allows";
    return `The incentives of ${state.decision} ${source}. Click another decision for its own.`;
  }
  const played = state.tab === "matrix" ? "Shading marks the policies" : "Thick lines mark the path";
  if (box.querySelector(".played")) return `${played} of @${state.choice}.`;
  return box.querySelector(".relied") ? `Dashed outlines mark what ${state.node} relies on.` : "";
}

function showPicture(names, path, { plain, marked }) {
  const box = byId("picture");
  const node = state.node ? known(["node", state.node]) : NOTHING;
  byId("nodes").value = state.node;
  show(byId("node"), node);
  // A matrix without its shading is still true, but the incentives that the diagram allows are not those in play.
  const isMarked = marked && (state.tab === "incentives" || known(marked)?.html);
  const picture = known(isMarked ? marked : plain);
  if (show(box, picture)) wire(box, names, (name) => chooseNode(state.node === name ? "" : name));
  byId("zoom").style.visibility = box.querySelector("svg") ? "" : "hidden";
  offerDownload(byId("download"), picture);
  if (!picture) return;
  markNodes(box, names, state.node, (state.tab !== "incentives" && node?.relies) || []);
  if (state.tab === "tree") markPath(box, path);
  state.scale = size(box, state.zoom);
  const middle = box.querySelector("svg") && state.tab !== "subgames" ? (box.scrollWidth - box.clientWidth) / 2 : 0;
  if (state.centred !== state.tab) box.scrollTo(middle, 0);
  state.centred = state.tab;
  byId("key").textContent = pictureKey(box, isMarked);
}

const queryOf = (line) => ["query", line, line.includes("@") ? state.listing : ""];

// The line is asked again of each edition, and of each list that its @N may name.
function showQuery() {
  if (state.fallback?.regions === state.line && known(queryOf(state.line))?.error?.includes("`sweep`")) {
    state.line = byId("line").value = state.fallback.sweep;
  }
  const answer = state.line ? known(queryOf(state.line)) : NOTHING;
  if (answer?.lists && state.isFresh) Object.assign(state, { isFresh: false, listing: state.line });
  show(byId("answer"), answer);
  offerDownload(byId("download-answer"), answer);
  if (answer) markEnds(byId("controls"), answer.ends ?? {});
  byId("listing").textContent = `@N is equilibrium N of “${state.listing}”.`;
  return state.line ? [queryOf(state.line)] : [];
}

function refresh() {
  for (const tab of byId("tabs").children) {
    Object.assign(tab, { ariaSelected: String(tab.value === state.tab), tabIndex: tab.value === state.tab ? 0 : -1 });
  }
  if (!state.latest) return;
  const overview = known(OVERVIEW, state.latest);
  if (overview?.nodes && state.good !== state.latest) adopt(overview);
  showDiagnostics(overview);
  showOutdated(overview);
  markOverrides(byId("controls"), state.latest.settings, state.good ? known(OVERVIEW).controls : []);
  const wanted = { game: [], solving: [], query: [] };
  if (state.good) {
    const listing = listingOf(chosenSelection(known(OVERVIEW).players));
    const { questions, path, hasChoice } = showEquilibria(listing);
    const pictures = pictureQuestions(listing, hasChoice);
    if (pictures.marked) questions.splice(1, 0, pictures.marked);
    showPicture(known(OVERVIEW).nodes, path, pictures);
    wanted.game = [...(state.node ? [["node", state.node]] : []), pictures.plain];
    Object.assign(wanted, { solving: questions, query: showQuery() });
  } else if (state.line) {
    show(byId("answer"), overview && NO_GAME);
  }
  reveal();
  keepChoices(state);
  for (const [name, lane] of Object.entries(lanes)) {
    const first = name === "game" ? [[state.latest, OVERVIEW]] : [];
    lane.want([...first, ...wanted[name].map((question) => [state.good, question])]);
  }
}

function ask(fallback = null) {
  const line = byId("line").value.trim();
  if (line && line !== state.history.at(-1)) state.history.push(line);
  state.good?.answers.delete(keyOf(queryOf(line)));
  change({ line, fallback, isFresh: true, recalled: state.history.length - 1, ...asking("answer") });
}

byId("ask").onclick = () => ask();
byId("line").onkeydown = (event) => {
  const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
  if (event.key === "Enter" && !event.isComposing) ask();
  if (event.key === "Escape") lanes.query.cancel();
  // A box that was cleared or edited stands after the last line.
  const place = event.target.value === state.history[state.recalled] ? state.recalled : state.history.length;
  if (step && state.history[place + step]) {
    event.preventDefault();
    event.target.value = state.history[(state.recalled = place + step)];
  }
};
byId("tabs").onclick = ({ target }) => target.value && change({ tab: target.value, zoom: null });
byId("tabs").onkeydown = ({ key, target }) => {
  const tabs = [...byId("tabs").children].filter((tab) => !tab.hidden);
  const step = { ArrowLeft: -1, ArrowRight: 1 }[key];
  const next = step ? tabs.at((tabs.indexOf(target) + step) % tabs.length) : null;
  next?.focus();
  next?.click();
};
byId("smaller").onclick = () => change({ zoom: Math.max(0.05, state.scale / 1.25) });
byId("larger").onclick = () => change({ zoom: Math.min(5, state.scale * 1.25) });
byId("fit").onclick = () => change({ zoom: "fit" });
byId("nodes").onchange = ({ target }) => state.good && chooseNode(target.value);
byId("numbers").onchange = refresh;
const chooseSelection = () => change({ choice: 1, ...asking("equilibria") });
byId("mixed").onchange = chooseSelection;
byId("options").onchange = ({ target }) => {
  setOptions(target.value);
  chooseSelection();
};
byId("concept").onchange = () => {
  setOptions("");
  chooseSelection();
};
byId("reset").onclick = () => change({ latest: editionOf(state.latest.version, {}) });
addEventListener("resize", refresh);
// After Back, a browser restores the menus only once this script has run.
addEventListener("pageshow", () => setTimeout(refresh));

function follow({ version, remarks }) {
  change({ remarks, latest: editionOf(version, state.latest?.settings ?? keptSettings ?? setup.settings) });
}

fillMenu();
const keptSettings = restoreChoices(state);
const lanes = setup.saved ? {} : connect(follow, refresh);
byId("title").textContent = document.title = setup.name;
if (setup.saved) {
  document.body.classList.add("saved");
  state.latest = editionOf(1, {});
  for (const [question, reply] of setup.saved) state.latest.answers.set(keyOf(question), reply);
}
refresh();
