// What the user has chosen, and who wants to know when it changes.

export const state = {
  picture: 0,
  size: null,
  white: "auto",
  greys: [],
  // One of these at most: a kind, a name from the search, or the key of a file or a chart.
  kind: null,
  named: null,
  held: null,
  kelvin: null,
  degree: 1,
  exposure: null,
  against: "before",
  clipping: false,
};

const listeners = [];
let whiteBefore = null;

export function onChange(listener) {
  listeners.push(listener);
}

export function change(changes) {
  Object.assign(state, changes);
  for (const listener of listeners) listener(changes);
}

export function chooseLamp(choice) {
  // A chart brings its own white, which goes when it does.
  const restored = "white" in choice || state.white !== "usual" ? null : whiteBefore;
  whiteBefore = "white" in choice ? (whiteBefore ?? state.white) : null;
  const white = restored === "greys" && !state.greys.length ? "auto" : (restored ?? state.white);
  change({ kind: null, named: null, held: null, kelvin: null, white, ...choice });
}

// As the server takes them.
export function choices(others = {}) {
  const { picture, white, greys, kind, named, held, kelvin, degree, exposure } = {
    ...state,
    ...others,
  };
  const lamp = named ?? [kind?.name, kelvin && `${kelvin}K`].filter(Boolean).join(" ");
  return { picture, white, greys, lamp, held, degree, exposure };
}
