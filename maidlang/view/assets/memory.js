// Keeps the reader's choices for as long as the browser's tab is open, so that they survive a reload.

const REMEMBERED = ["tab", "node", "decision", "choice", "line", "listing", "listed", "history", "asked"];
const STORAGE_KEY = `maidlang ${location.pathname}`;
const remembered = (object) => Object.fromEntries(REMEMBERED.map((name) => [name, object[name]]));

// Gives the parameters' settings, or null if nothing was kept.
function restoreChoices(state) {
  let kept = null;
  try {
    kept = JSON.parse(sessionStorage.getItem(STORAGE_KEY));
  } catch {
    // A frame, or a strict browser, may refuse all storage.
  }
  if (!kept) return null;
  Object.assign(state, remembered(kept), { recalled: kept.history.length - 1 });
  byId("concept").value = kept.concept;
  setOptions(kept.options ?? "");
  byId("mixed").checked = kept.mixed;
  byId("numbers").control.checked = kept.numbers;
  byId("line").value = kept.line;
  return kept.settings;
}

function keepChoices(state) {
  const menus = {
    concept: byId("concept").value,
    options: typedOptions,
    mixed: byId("mixed").checked,
    numbers: byId("numbers").control.checked,
  };
  try {
    sessionStorage.setItem(STORAGE_KEY, JSON.stringify({ ...remembered(state), ...menus, settings: state.latest.settings }));
  } catch {
    // The page works without it.
  }
}
