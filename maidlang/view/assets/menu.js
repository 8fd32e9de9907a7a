// The menu of selections: a query that gives profiles, with any options that the reader types beside it.

const chosenEntry = () => setup.selections.find(({ name }) => name === byId("concept").value);

// As last entered, so that a half-typed option is not asked.
let typedOptions = "";

function setOptions(text) {
  typedOptions = (byId("options").value = text).trim();
}

// With those that suit the game. The reader's choice stays if it is one of them.
function fillMenu(suited = setup.selections.map(({ name }) => name)) {
  const entries = setup.selections.filter(({ name }) => suited.includes(name));
  const chosen = [byId("concept").value, "spe", entries[0]?.name].find((name) => suited.includes(name));
  byId("concept").replaceChildren(...entries.map(({ name, label }) => new Option(label, name, false, name === chosen)));
}

// The selection as the reader has chosen it, such as "ne --mixed --symmetric" or "commit Leader".
function chosenSelection(players) {
  const { name, isList, takes } = chosenEntry();
  const unlessTyped = { player: players[0] ?? "", number: "1" }[takes] ?? "";
  byId("options").placeholder = unlessTyped || (isList ? "--symmetric, where ..." : "--best PLAYER");
  byId("mixed").disabled = !isList;
  const mixed = isList && byId("mixed").checked ? "--mixed" : "";
  return [name, mixed, typedOptions || unlessTyped].filter(Boolean).join(" ");
}

// The panel lists one equilibrium for each outcome, unless an option picks others.
function listingOf(selection) {
  const [name, ...words] = selection.split(" ");
  const isPicked = words.some((word) => setup.picking.includes(word.split("=")[0]));
  return chosenEntry().isList && !isPicked ? [name, "--outcomes", ...words].join(" ") : selection;
}
