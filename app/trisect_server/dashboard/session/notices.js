/** What a reader must know of the whole session: where it came from, and whether it looks noisy. */

import { linkTo } from "../address.js";
import { h, update } from "../dom.js";
import { count, counted, setting } from "../format.js";

/** @import { View } from "../pages/session.js" */

/** The server's messages have names in backticks. @param {string} message */
function withCode(message) {
  return message.split("`").map((part, index) => (index % 2 ? h("code", {}, part) : part));
}

/** @param {View} view */
export function noticePanel(view) {
  const element = h("section", { class: "card notice", "aria-label": "Notice", hidden: true });
  return {
    element,
    show() {
      const { notice } = view.progress;
      element.hidden = !notice;
      update(element, notice && h("p", {}, ...withCode(notice.message)));
    },
  };
}

/** @param {Session} session */
export function provenance({ from, from_params = {}, copied }) {
  if (!from || !copied) return null;
  const held = Object.entries(from_params).map(([name, value]) => `${name} = ${setting(value)}`);
  const leftOut = copied.left_out.flatMap((each) => [
    h("br"),
    `${count(each.count)} left out: `,
    ...withCode(each.reason),
  ]);
  return h(
    "p",
    { class: "note" },
    "Made from ",
    h("a", { href: linkTo(from) }, from),
    held.length > 0 && `, with ${held.join(", ")}`,
    `: ${count(copied.fit)} of its ${counted(copied.total, "result")} fit.`,
    ...leftOut,
  );
}
