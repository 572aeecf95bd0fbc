// The browser's local storage, which may be full or switched off.

const PREFIX = "marquetry.";

/** @param {string} key */
export function recall(key) {
  try {
    return localStorage.getItem(PREFIX + key);
  } catch {
    return null;
  }
}

/**
 * Stores a value, or removes it for `null`, and says whether that worked.
 * @param {string} key
 * @param {string | null} value
 */
export function remember(key, value) {
  try {
    if (value === null) localStorage.removeItem(PREFIX + key);
    else localStorage.setItem(PREFIX + key, value);
    return true;
  } catch {
    return false;
  }
}

/** The rest of each key that starts in this way. @param {string} start */
export function keysAfter(start) {
  try {
    const keys = Object.keys(localStorage).filter((key) => key.startsWith(PREFIX + start));
    return keys.map((key) => key.slice((PREFIX + start).length)).sort();
  } catch {
    return [];
  }
}

/** Tells of each key that starts in this way and that another tab changes. @param {string} start @param {(rest: string) => void} changed */
export function watch(start, changed) {
  addEventListener("storage", ({ key }) => key?.startsWith(PREFIX + start) && changed(key.slice((PREFIX + start).length)));
}
