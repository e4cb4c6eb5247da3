// Shows what senders wrote, which may be of any length and hold any character.

import { button, fill, h } from "./dom.js";

const LINE_LIMIT = 160;
const BLOCK_LIMIT = 2000;
const ITEMS_AT_ONCE = 50;

const ACRONYMS = /\b(acl|api|dns|iam|id|ip|mfa|rpc|sql|ssh|sso|tls|url|vm|vpn)\b/g;

/** Characters that cannot be seen, or that reorder their neighbours. Joiners are spared: scripts and emoji need them. */
const UNSEEN = /(?![\t\n\u200c\u200d])[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu;

/**
 * @param {string} value
 * @param {number} limit
 * @returns {string}
 */
export function legible(value, limit = LINE_LIMIT) {
  const shown = value.length > limit ? value.slice(0, limit).replace(/\p{Cs}$/u, "") + "…" : value;
  return shown.replaceAll("\r\n", "\n").replace(UNSEEN, (unseen) => `\\u{${unseen.codePointAt(0)?.toString(16)}}`);
}

/**
 * A value within a line. Its direction does not reach the words around it.
 * @param {string} value
 * @param {string} [className]
 * @returns {HTMLElement}
 */
export function brief(value, className) {
  return h("bdi", { class: className }, legible(value));
}

/**
 * A value whose rest, if it is long, is one click away.
 * @param {string} value
 * @param {number} limit
 * @returns {HTMLElement}
 */
export function whole(value, limit = BLOCK_LIMIT) {
  const element = h("bdi", { class: "whole" }, legible(value, limit));
  if (value.length > limit) {
    const showAll = () => fill(element, legible(value, Infinity));
    element.append(button(`Show all ${count(value.length, "character")}`, showAll, { class: "link" }));
  }
  return element;
}

/**
 * Fills a list with its first items, and returns the button that adds more, if there are more.
 * @template Item
 * @param {Element} list
 * @param {Item[]} items
 * @param {(item: Item) => Node} render
 * @returns {HTMLElement | false}
 */
export function fillInSteps(list, items, render) {
  const more = button("", step, { class: "link" });
  function step() {
    const shown = list.childElementCount;
    list.append(...items.slice(shown, Math.max(ITEMS_AT_ONCE, 4 * shown)).map(render));
    more.textContent = `Show more (${number(items.length - list.childElementCount)} left)`;
    more.hidden = list.childElementCount === items.length;
  }
  step();
  return !more.hidden && more;
}

/**
 * @param {number} value
 * @returns {string}
 */
export function number(value) {
  return value.toLocaleString("en-US");
}

/**
 * @param {number} value
 * @param {string} noun
 * @returns {string}
 */
export function count(value, noun) {
  return `${number(value)} ${noun}${value === 1 ? "" : "s"}`;
}

/**
 * Turns API_KEY into "API key".
 * @param {string} code
 * @returns {string}
 */
export function words(code) {
  return code
    .toLowerCase()
    .replaceAll("_", " ")
    .replace(ACRONYMS, (acronym) => acronym.toUpperCase());
}

/**
 * @param {string} text
 * @returns {string}
 */
export function capital(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}
