// A picture from Graphviz, in which each shape and link has its key as its title.

const SMALLEST_LEGIBLE = 0.5;
const LARGEST_FITTED = 1.7;

// Keeps the keys, and lets the shapes of the game's nodes be chosen.
function wire(box, names, choose) {
  box.querySelector("svg > g > title")?.remove();
  for (const part of box.querySelectorAll("g.node, g.edge, g.cluster")) {
    const title = part.querySelector("title");
    part.dataset.key = title.textContent;
    title.remove();
    // A subgame's panel adds its number to the key, and a mechanism puts `how_` before it.
    const node = part.dataset.key.match(/^(?:how_)?(n\d+)(?:_\d+)?$/)?.[1];
    if (!names[node]) continue;
    part.dataset.node = node;
    Object.assign(part, { role: "button", ariaLabel: names[node], tabIndex: 0, onclick: () => choose(names[node]) });
    part.onkeydown = (event) => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      choose(names[node]);
    };
  }
}

function markNodes(box, names, chosen, relied) {
  for (const shape of box.querySelectorAll("[data-node]")) {
    const isChosen = names[shape.dataset.node] === chosen;
    shape.classList.toggle("chosen", isChosen);
    shape.classList.toggle("relied", relied.includes(shape.dataset.node));
    shape.ariaPressed = String(isChosen);
  }
}

function markPath(box, path) {
  const played = new Set(path);
  for (const part of box.querySelectorAll("g.node, g.edge")) {
    const ends = part.dataset.key.split("->");
    // A link between two nodes joins an information set, and is no move.
    const isTie = ends.length === 2 && !part.dataset.key.includes("to_");
    const isPlayed = ends.every((key) => played.has(key));
    part.classList.toggle("played", !isTie && isPlayed);
    part.classList.toggle("unplayed", !isTie && !isPlayed && played.size > 0);
  }
}

// `zoom` is a scale, "fit", or null for as near a fit as can still be read. Returns the scale.
function size(box, zoom) {
  const svg = box.querySelector("svg");
  if (!svg) return 1;
  const { width, height } = svg.viewBox.baseVal;
  const fit = Math.min(LARGEST_FITTED, (box.offsetWidth - 2) / width, (box.offsetHeight - 2) / height);
  const scale = zoom === "fit" ? fit : (zoom ?? Math.max(fit, SMALLEST_LEGIBLE));
  Object.assign(svg.style, { width: `${width * scale}px`, height: `${height * scale}px` });
  return scale;
}

// Shows the button if the reply has a picture, and makes it save that.
function offerDownload(button, reply) {
  button.hidden = !reply?.download;
  button.onclick = () => {
    const { ending, text = reply.html } = reply.download;
    const name = `${setup.name.replace(/\.[^.]*$/, "")}-${ending}`;
    const address = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
    element("a", { href: address, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(address), 60_000);
  };
}
