/** The card of which limits hold the best back, and what loosening each would gain. */

import { h, update } from "../../dom.js";
import { number, shorten } from "../../format.js";
import { card, foldingList } from "../../widgets.js";
import { objectiveName } from "../quantities.js";
import { reasonIn } from "./wording.js";

/** @import { View } from "../../pages/session.js" */
/** @import { Explained } from "./panels.js" */

/** @param {View} view */
export function pricesPanel(view) {
  const list = foldingList("constraint");
  const [refusal, meaning] = [h("p", { class: "refusal" }), h("p", { class: "note" })];
  const element = card("What the limits cost", [], refusal, list.element, meaning);
  element.hidden = true;
  return {
    element,
    /** @param {Explained} explained */
    draw({ landscape: { constraints, trial } }) {
      element.hidden = !constraints.length;
      const isUnknown = constraints.every(({ active }) => active === null);
      const reason = isUnknown && constraints[0]?.reason;
      update(refusal, ...(reason ? [h("b", {}, "No prices. "), ...reasonIn(reason)] : []));
      list.element.hidden = isUnknown;
      const ranked = constraints.toSorted((one, other) => tier(one) - tier(other));
      list.show(ranked, priceList);
      const objective = shorten(objectiveName(view.session), 60);
      update(
        meaning,
        !isUnknown &&
          `A limit binds if it holds trial ${trial} back. Its price is the gain in ${objective} ` +
            "if it is loosened by 1, in its own units. A price holds for small changes only.",
      );
    },
  };
}

/** Prices in unlike units cannot be compared. @param {ConstraintInsight} limit */
function tier({ active, price }) {
  return active ? 0 : price === null ? 1 : 2;
}

/** @param {ConstraintInsight[]} limits */
function priceList(limits) {
  const items = limits.flatMap(({ constraint, active, price, reason }) => [
    h("dt", { title: constraint }, constraint),
    h("dd", { class: `standing ${active ? "tight" : "idle"}` }, active ? "binds" : "has room"),
    price === null
      ? h("dd", { class: "note" }, "No price. ", ...reasonIn(reason ?? ""))
      : h("dd", {}, `price ${number(price, 3)}`),
  ]);
  return h("dl", { class: "prices" }, ...items);
}
