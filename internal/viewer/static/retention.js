// The retention policy: what is due next, and changing it, with a confirmation for what deletes sooner.

import { get, Problem, put } from "./api.js";
import { button, fill, h, openDialog, table } from "./dom.js";
import { notice, problemNotice } from "./notices.js";
import { policyEditor } from "./policy.js";
import { brief, count, fillInSteps, number } from "./text.js";
import { relative, timeElement } from "./time.js";

const DUE_SHOWN = 8;

/**
 * @param {Partition[]} partitions
 * @returns {Child}
 */
function partitionsOf(partitions) {
  const element = table("partitions", ["Partition", "Events", "Due", "Held by"], []);
  const more = fillInSteps(element.tBodies[0] ?? element, partitions, ({ name, events, due, heldBy }) =>
    h(
      "tr",
      {},
      h("th", { scope: "row" }, brief(name)),
      h("td", {}, events === null ? "not counted" : number(events)),
      h("td", {}, due ? [timeElement(due), h("span", { class: "gist" }, relative(Date.parse(due)))] : "never"),
      h("td", {}, brief(heldBy.join(", "))),
    ),
  );
  return [element, more];
}

/**
 * @param {Partition[] | null} partitions
 * @returns {Child}
 */
function dueNext(partitions) {
  if (!partitions) return h("p", { class: "verdict bad" }, "The store cannot list its partitions now; the collector's log says why.");
  if (partitions.length === 0) return h("p", { class: "nobody" }, "Nothing is stored yet.");
  const later = partitions.slice(DUE_SHOWN);
  return [
    partitionsOf(partitions.slice(0, DUE_SHOWN)),
    later.length > 0 && h("details", {}, h("summary", {}, `${later.length} later`), partitionsOf(later)),
  ];
}

/**
 * @param {Impact} impact
 * @returns {Promise<boolean>} Whether the user agrees.
 */
function confirmImpact({ shortenedClasses, liftedHolds, deletedNow, deletedSooner }) {
  const events = deletedNow.reduce((sum, partition) => sum + (partition.events ?? 0), 0);
  const lost = `${deletedNow.some((partition) => partition.events === null) ? "at least " : ""}${count(events, "event")}`;
  const dialog = openDialog(
    "This keeps events for less long",
    shortenedClasses.length > 0 && h("p", {}, "Shortened: ", brief(shortenedClasses.join(", "), "target")),
    liftedHolds.length > 0 && h("p", {}, "Lifted or narrowed: ", brief(liftedHolds.join(", "), "target")),
    h("h3", {}, "Deleted now"),
    deletedNow.length > 0 ? [h("p", { class: "failed" }, `${lost}, for good.`), partitionsOf(deletedNow)] : h("p", {}, "Nothing."),
    deletedSooner.length > 0 && [h("h3", {}, "Deleted sooner"), partitionsOf(deletedSooner)],
    h(
      "footer",
      {},
      button("Cancel", () => dialog.close(), { autofocus: true }),
      button(deletedNow.length > 0 ? `Delete ${lost} and save` : "Confirm and save", () => dialog.close("yes"), { class: "danger" }),
    ),
  );
  return new Promise((resolve) => dialog.addEventListener("close", () => resolve(dialog.returnValue === "yes")));
}

/**
 * Asks again each time that what would be deleted has changed meanwhile.
 * @param {object} edited
 * @param {string} [confirm]
 * @returns {Promise<Retention | null>} Null if the user has thought better of it.
 */
async function save(edited, confirm) {
  try {
    return await put("retention", { confirm }, edited);
  } catch (error) {
    const impact = error instanceof Problem && error.body.impact;
    if (!impact) throw error;
    return (await confirmImpact(impact)) ? save(edited, impact.confirm) : null;
  }
}

/** @returns {View} */
export function retentionView() {
  const element = h("div", { class: "page retention" });

  /**
   * @param {Retention} policy
   * @param {AbortSignal} signal
   * @param {string} said
   * @returns {void}
   */
  function draw(policy, signal, said = "") {
    const { sections, edited } = policyEditor(policy);
    const status = h("span", { role: "status" }, said);
    const trouble = h("div");
    const actions = h(
      "span",
      { hidden: true },
      button("Discard", () => load(signal)),
      h("button", { class: "primary" }, "Save"),
    );
    const oninput = () => {
      actions.hidden = false;
      status.textContent = "Your changes are not saved yet.";
    };
    const onsubmit = async (/** @type {SubmitEvent} */ event) => {
      event.preventDefault();
      if (form.ariaBusy === "true") return;
      form.ariaBusy = "true";
      try {
        const saved = await save(edited());
        fill(trouble);
        if (saved) draw(saved, signal, `Version ${saved.version} is in force.`);
      } catch (error) {
        fill(
          trouble,
          refusal(error, () => load(signal)),
        );
      }
      form.ariaBusy = "false";
    };
    const form = h("form", { oninput, onsubmit }, sections, h("footer", {}, trouble, status, actions));
    const changed = policy.changedAt && [
      "Version ",
      policy.version,
      ", by ",
      brief(policy.changedBy ?? ""),
      " at ",
      timeElement(policy.changedAt),
    ];
    fill(
      element,
      h("header", {}, h("h1", {}, "Retention"), h("p", { class: "nobody" }, changed ?? "The built-in policy, which nobody has changed.")),
      h("section", {}, h("h2", {}, "Due next"), dueNext(policy.partitions)),
      form,
    );
  }

  /**
   * @param {AbortSignal} signal
   * @returns {Promise<void>}
   */
  async function load(signal) {
    element.ariaBusy = "true";
    try {
      draw(await get("retention", {}, signal), signal);
    } catch (error) {
      if (signal.aborted) return;
      fill(
        element,
        problemNotice(error, () => load(signal)),
      );
    }
    element.ariaBusy = "false";
  }

  return { element, show: (_params, signal) => load(signal) };
}

/**
 * @param {unknown} error
 * @param {() => unknown} reload
 * @returns {HTMLElement}
 */
function refusal(error, reload) {
  const problem = error instanceof RangeError ? new Problem(400, { detail: error.message }) : error;
  if (problem instanceof Problem && problem.status === 409) {
    const advice = h("p", {}, "Yours was not saved. Load the latest policy, and make your change to that.");
    return notice("Someone else has changed the policy", advice, button("Load the latest", reload));
  }
  const element = problemNotice(problem);
  if (problem instanceof Problem && problem.status === 400) fill(element.querySelector("h2") ?? element, "Nothing was saved");
  return element;
}
