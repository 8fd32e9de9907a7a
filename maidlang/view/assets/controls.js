// A control for each parameter. Values are text in the language, so a slider's fractions stay exact.

const commonFactor = (a, b) => (b ? commonFactor(b, a % b) : Math.abs(a));

function fractionText(above, below) {
  const factor = commonFactor(above, below);
  return below === factor ? `${above / factor}` : `${above / factor}/${below / factor}`;
}

// Where a value stands on a slider's scale, or null if that is not one of its stops.
function stopOf(text, { low, high, parts }) {
  const [above, below = 1] = text.split("/").map(Number);
  const stop = (above * parts) / below;
  return Number.isInteger(stop) && low <= stop && stop <= high ? stop : null;
}

// A whole number of the slider's stops, which gives a sweep about ten points.
const sweepStep = ({ low, high, parts }) => fractionText(Math.ceil((high - low) / 10), parts);

// `actions` has `set`, which changes a value, and `askRegions`, which gets a slider's name, its ends and a step.
function rowFor(control, { set, askRegions }) {
  const { name, kind } = control;
  const id = `parameter-${name}`;
  const row = Object.assign(element("div", {}, element("label", { htmlFor: id }, name)), { control });
  if (setup.saved) {
    row.append(element("output", { id, className: "wide" }, control.brief));
  } else if (kind === "switch") {
    const onchange = (event) => set(name, String(event.target.checked));
    row.append(element("input", { id, type: "checkbox", className: "wide", onchange }));
  } else {
    const text = element("input", { id, className: kind === "text" ? "wide" : "", spellcheck: false });
    text.oninput = () => (row.isBeingTyped = true);
    text.onblur = () => (row.isBeingTyped = false);
    text.onchange = () => {
      row.isBeingTyped = false;
      set(name, text.value.trim());
    };
    const slider = element("input", { type: "range", min: control.low, max: control.high, ariaLabel: name });
    slider.oninput = () => set(name, (text.value = fractionText(Number(slider.value), row.control.parts)));
    const range = () => [row.control.low, row.control.high].map((stop) => fractionText(stop, row.control.parts));
    const title = `Mark the values of ${name} at which the equilibria change`;
    const button = element("button", { title, onclick: () => askRegions(name, ...range(), sweepStep(row.control)) }, "Regions");
    const track = element("span", { className: "track" }, slider, element("span", { className: "ends" }));
    row.append(...(kind === "slider" ? [element("span", { className: "sliding" }, track, button)] : []), text);
  }
  row.append(element("span", { className: "override" }));
  return row;
}

function update(row, control) {
  const input = row.lastChild.previousSibling;
  if (row.isBeingTyped) return;
  if (control.kind === "switch") input.checked = control.value === "true";
  else if (!setup.saved) Object.assign(input, { value: control.value, placeholder: control.brief });
  const slider = row.querySelector("[type=range]");
  if (!slider) return;
  // The scale stays as long as it has the value, so that a slider does not change under the hand.
  if (stopOf(control.value, row.control) === null) row.control = control;
  const [above, below = 1] = control.value.split("/").map(Number);
  Object.assign(slider, { min: row.control.low, max: row.control.high, ariaValueText: control.value });
  slider.value = Math.round((above * row.control.parts) / below);
}

// Rows that stay are kept as they are, and with them the focus.
function showControls(box, controls, actions) {
  const rows = controls.map((control) => {
    const fits = (row) => row.control.name === control.name && row.control.kind === control.kind;
    const row = [...box.children].find(fits) ?? rowFor(control, actions);
    update(row, control);
    return row;
  });
  const isSame = rows.length === box.children.length && rows.every((row, place) => row === box.children[place]);
  if (!isSame) box.replaceChildren(...rows);
}

// A value that is set here wins over the file's, whatever is saved there.
function markOverrides(box, settings, controls) {
  for (const row of box.children) {
    const { name } = row.control;
    const isOverridden = Object.hasOwn(settings, name);
    const written = controls.find((control) => control.name === name)?.written;
    row.classList.toggle("overridden", isOverridden);
    row.lastChild.textContent = isOverridden ? `Set on this page, in place of the file's ${written ?? "value"}.` : "";
  }
}

// `ends` has, for a parameter, the position and the text of each end of its regions.
function markEnds(box, ends) {
  for (const row of box.children) {
    const { name, low, high, parts } = row.control;
    const share = (position) => (position * parts - low) / (high - low);
    const inner = (Object.hasOwn(ends, name) ? ends[name] : []).slice(1, -1);
    const marks = inner.filter(([position]) => share(position) >= 0 && share(position) <= 1);
    const mark = ([position, text]) =>
      element("span", { title: `${name} = ${text}`, style: `left: ${100 * share(position)}%` }, marks.length < 6 ? text : "");
    row.querySelector(".ends")?.replaceChildren(...marks.map(mark));
  }
}
